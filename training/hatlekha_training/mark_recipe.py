"""How the bundled mark model is fitted and calibrated."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array
from hatlekha.glyphs.ink import find_ink
from hatlekha.store.mark_model import MARKED, MarkModel
from hatlekha.store.provenance import DataCredit
from hatlekha_training.corpus import CAPITALS, GERMAN, SEED, TALLY, WORDS, Corpus
from hatlekha_training.data.form_boxes import labelled_boxes
from hatlekha_training.data.loading import credit_of, credits, load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.marks import calibrated_mark_model
from hatlekha_training.neural.mark_networks import fit_handwriting_network, fit_mark_network
from hatlekha_training.neural.training import Checkpoint
from hatlekha_training.progress import parallel_map, progress
from hatlekha_training.scenes.filled_print import draw_filled_print
from hatlekha_training.scenes.marked_boxes import (
    LabelledBoxes,
    compose_real_boxes,
    draw_marked_boxes,
    draw_unmarked_boxes,
)
from hatlekha_training.synthesis.pen import trim

CROSSED_BOXES = "crossed-boxes"
_FORMS = {"answer-sheet-a": 0.05, "answer-sheet-b": 0.015, "questionnaire": 0.01, TALLY: 0.05}
"""Each real form's share of a batch."""
_CROSSED_SHARE = 0.025
_DRAWN_SHARE = 0.85
_DRAWN = "drawn scenes"
_HANDWRITING_SETS = (WORDS, GERMAN, CAPITALS, "mnist")
_WORDS_A_SET = 3000
_BOX_SCENES = 60_000
_UNMARKED_SCENES = 3000
_UNMARKED_SHARE = 0.05
_FIRST_STEPS = 18_000
_FINAL_STEPS = 3000
_HANDWRITING_SCENES = 20_000
_HANDWRITING_STEPS = 5000
_HELD_OUT = 5  # One page or scene in so many is for validation, and of the drawn scenes a tenth of that.


def _joined(parts: list[LabelledBoxes]) -> LabelledBoxes:
    return np.concatenate([planes for planes, _ in parts]), np.concatenate([states for _, states in parts])


def _box_scene(number: int) -> LabelledBoxes:
    return draw_marked_boxes(np.random.default_rng([SEED, number]))


def _box_scenes(count: int) -> LabelledBoxes:
    return _joined(parallel_map(_box_scene, range(count), "drawing scenes"))


def _drawn(draw: Callable[[Generator], LabelledBoxes], count: int) -> LabelledBoxes:
    return _joined([draw(np.random.default_rng([SEED, scene])) for scene in progress(range(count), "drawing scenes")])


def _with_more_marks(boxes: LabelledBoxes) -> LabelledBoxes:
    """A real sheet's boxes are nearly all empty, and teach little unless its marks come up more often."""
    planes, states = boxes
    rows = np.repeat(np.arange(len(states)), np.where(states == MARKED, 3, 1))
    return planes[rows], states[rows]


class MarkRecipe:
    """The mark network's first stage sees no real form but the tally, so the others measure it as unseen paper."""

    def __init__(self, corpus: Corpus, checkpoints: Path) -> None:
        self._corpus, self._checkpoints = corpus, checkpoints

    @cached_property
    def _real_boxes(self) -> dict[str, tuple[LabelledBoxes, LabelledBoxes]]:
        """Each set's boxes to fit on, and for validation."""
        parts = {}
        for name in _FORMS:
            pages = list(labelled_boxes(require_set(self._corpus.root / "forms", name)))
            fitting = [page for place, page in enumerate(pages) if place % _HELD_OUT != _HELD_OUT - 1]
            parts[name] = _joined(fitting), _joined(pages[_HELD_OUT - 1 :: _HELD_OUT])
        fitting_tiles, held_tiles = load(require_set(self._corpus.root, CROSSED_BOXES), "train").split(SEED)
        return parts | {CROSSED_BOXES: (self._composed(fitting_tiles), self._composed(held_tiles))}

    @staticmethod
    def _composed(tiles: Samples) -> LabelledBoxes:
        empty, marked = (tiles.within([label]).images for label in ("empty", "marked"))
        return _drawn(partial(compose_real_boxes, empty, marked), len(tiles) // 8 + 1)

    @cached_property
    def _handwriting(self) -> list[Samples]:
        sets = (self._corpus.strings(name)[0].draw(_WORDS_A_SET, SEED) for name in _HANDWRITING_SETS)
        inks = (part.with_images([find_ink(grey) for grey in part.images]) for part in sets)
        return [part.with_images([trim(ink) for ink in part.images]) for part in inks]

    @cached_property
    def _drawn_boxes(self) -> list[LabelledBoxes]:
        return [_box_scenes(_BOX_SCENES), _drawn(draw_unmarked_boxes, _UNMARKED_SCENES)]

    def _fitted(self, real: Iterable[str], steps: int, stage: str, start: bytes | None) -> bytes:
        parts, shares = list(self._drawn_boxes), [_DRAWN_SHARE, _UNMARKED_SHARE]
        for name in real:
            parts.append(_with_more_marks(self._real_boxes[name][0]))
            shares.append(_FORMS.get(name, _CROSSED_SHARE))
        return fit_mark_network(parts, shares, steps, SEED, Checkpoint(self._checkpoints / f"marks-{stage}.pt"), start)

    def first_stage(self) -> bytes:
        return self._fitted([TALLY], _FIRST_STEPS, "first", None)

    def final_stage(self, first: bytes) -> bytes:
        return self._fitted(self._real_boxes, _FINAL_STEPS, "final", first)

    def handwriting_network(self) -> bytes:
        draw = partial(draw_filled_print, [part.images for part in self._handwriting])
        scenes, inks = _drawn(lambda rng: _one_of(*draw(rng)), _HANDWRITING_SCENES)
        checkpoint = Checkpoint(self._checkpoints / "handwriting.pt")
        return fit_handwriting_network(scenes, inks, _HANDWRITING_STEPS, SEED, checkpoint)

    def model(self, mark_network: bytes, handwriting_network: bytes) -> MarkModel:
        held_scenes = range(_BOX_SCENES, _BOX_SCENES + _BOX_SCENES // _HELD_OUT // 10 + 1)
        validation = {_DRAWN: _joined(list(map(_box_scene, held_scenes)))}
        validation |= {name: held for name, (_, held) in self._real_boxes.items()}
        data: list[DataCredit] = [credit_of(name, len(fitting[1])) for name, (fitting, _) in self._real_boxes.items()]
        data += credits(Samples.join(self._handwriting))
        return calibrated_mark_model(mark_network, handwriting_network, validation, data)


def _one_of(scene: Array, inks: Array) -> tuple[Array, Array]:
    return scene[None], inks[None]
