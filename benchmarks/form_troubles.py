"""Each trouble of a form, on drawn copies of one survey: python -m benchmarks.form_troubles"""

import argparse
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import cv2
import numpy as np
from numpy.random import Generator

from examples import survey
from hatlekha import Reader, Template
from hatlekha.arrays import Array, Box, Grey, Ink
from hatlekha.charsets import BANGLA, CHARSETS
from hatlekha_service.processes import one_thread_each
from hatlekha_training.scenes import damage
from hatlekha_training.scenes.pen_marks import Marker, overprinted
from hatlekha_training.scenes.writing import pick

UNREADABLE = "?"
_SIDE = 26
_PIXELS_A_MILLIMETRE = 150 / 25.4
_BOXES = {one["name"]: survey.boxes_of(one) for one in survey.FIELDS}
_NUMBERS = [one["name"] for one in survey.FIELDS if one["kind"] == "number"]
_MARKS = [name for name in _BOXES if name not in _NUMBERS]
_BUBBLES = [name for name in _MARKS if name.startswith("q")]
_SQUARES = [name for name in _MARKS if next(iter(_BOXES[name].values()))[2] == _SIDE and name not in _BUBBLES]
_QUESTIONS = [name for name in _SQUARES if len(_BOXES[name]) > 1]


@dataclass
class Copy:
    """A filled copy, and the right answer of each field that its trouble reaches."""

    ink: Ink
    answers: dict[str, str]
    reference: Grey | None = field(default=None, repr=False)

    def only(self, names: Collection[str]) -> "Copy":
        return replace(self, answers={name: self.answers[name] for name in names})


def _pen(rng: Generator, **changes: Any) -> Marker:
    return replace(Marker("tick", rng.uniform(0.2, 0.6), rng.uniform(1.6, 3), rng.uniform(0.75, 1)), **changes)


def _mark(ink: Ink, name: str, box: Box, pen: Marker, shapes: tuple[str, str], rng: Generator) -> None:
    if pen.shape == "circle" and name in _QUESTIONS:  # Round the word beside the box.
        box = box[0] + _SIDE + 4, box[1], 52, _SIDE
    shape = "circle" if name == "fuel" or pen.shape == "circle" else shapes[name in _BUBBLES]
    replace(pen, shape=shape, size=pen.size if box[2] < 100 else 0.1).mark(ink, box, rng)


def filled(rng: Generator, pen: Marker | None = None, in_bubbles: str | None = None, blank: Grey | None = None) -> Copy:
    """Squares get ticks or crosses, and bubbles are filled, unless `in_bubbles` names another kind of mark."""
    paper, pen, answers = survey.blank() if blank is None else blank, pen or _pen(rng), {}
    ink, shapes = np.zeros_like(paper), (pick(("tick", "cross"), rng), in_bubbles or pick(("fill", "shading"), rng))
    for name in _NUMBERS:
        answers[name] = "".join(rng.choice(list("12347"), rng.integers(2, 5))) if rng.random() < 0.7 else ""
        survey.write_number(paper, name, "".join(CHARSETS[BANGLA][int(digit)] for digit in answers[name]))
    for name in _MARKS:
        options = list(_BOXES[name])
        if name == "fuel" or len(options) == 1:
            chosen = [option for option in options if rng.random() < 0.4]
        else:
            chosen = [pick(options, rng)] * (rng.random() < 0.85)
        for option in chosen:
            _mark(ink, name, _BOXES[name][option], pen, shapes, rng)
        answers[name] = ";".join(chosen) or ("false" if len(options) == 1 else "")
    return Copy(overprinted(~paper, ink), answers)


def _with_pen(names: Collection[str], rng: Generator, in_bubbles: str | None = None, **pen: Any) -> Copy:
    changes = {key: rng.uniform(*value) if isinstance(value, tuple) else value for key, value in pen.items()}
    return filled(rng, _pen(rng, **changes), in_bubbles).only(names)


def _changed_mind(action: str, rng: Generator) -> Copy:
    """Beside some of the answers, another option was marked first, and then cancelled or erased."""
    pen = _pen(rng, is_pencil=action == "erase", darkness=rng.uniform(0.6, 0.9))
    copy, changed = filled(rng, pen), []
    for name in _BUBBLES + _QUESTIONS:
        if copy.answers[name] and rng.random() < 0.4:
            other = pick([box for option, box in _BOXES[name].items() if option != copy.answers[name]], rng)
            getattr(replace(pen, shape="fill" if name in _BUBBLES else "cross"), action)(copy.ink, other, rng)
            changed.append(name)
    return copy.only(changed)


def _touched(is_changed: Array) -> dict[str, float]:
    """The greatest share of any of each field's boxes that lies in a mask."""
    return {
        name: max(float(is_changed[y : y + height, x : x + width].mean()) for x, y, width, height in boxes.values())
        for name, boxes in _BOXES.items()
    }


def _place(rng: Generator) -> damage.Place:
    x, y, width, height = pick(list(_BOXES[pick(_MARKS, rng)].values()), rng)
    return x + width * rng.uniform(0.15, 0.85), y + height * rng.uniform(0.15, 0.85)


def _harmed(harm: Callable[..., Ink], rng: Generator) -> Copy:
    copy = filled(rng)
    ink = harm(harm(copy.ink, _place(rng), _SIDE, rng), _place(rng), _SIDE, rng)
    reached = [name for name, share in _touched(cv2.absdiff(ink, copy.ink) > 20).items() if share > 0]
    return replace(copy, ink=ink).only(reached)


def _all_over(harm: Callable[[Ink, Generator], Ink], rng: Generator) -> Copy:
    copy = filled(rng)
    return replace(copy, ink=harm(copy.ink, rng))


def _show_through(ink: Ink, rng: Generator) -> Ink:
    marks = cv2.subtract(filled(rng).ink, ~survey.blank())
    return damage.showing_through(ink, np.maximum(marks, ink[:, ::-1]), _SIDE, rng)


def slipped(ink: Ink, rng: Generator) -> Ink:
    """Stretched or squeezed by 2 to 6 mm within a band of rows."""
    slip = rng.uniform(2, 6) * _PIXELS_A_MILLIMETRE * rng.choice([-1, 1])
    start, band = rng.uniform(200, 650), abs(slip) * rng.uniform(2, 4)
    grid: Array = np.indices(ink.shape, np.float32)
    rows, columns = grid
    return cv2.remap(
        ink, columns, (rows - slip * ((rows - start) / band).clip(0, 1)).astype(np.float32), cv2.INTER_LINEAR
    )


def _covered(copy: Copy, outline: Array, rng: Generator) -> Copy:
    shares = _touched(cv2.fillPoly(np.zeros_like(copy.ink), [outline.astype(np.int32)], (1,)))
    hidden = {name: UNREADABLE for name, share in shares.items() if share > 0.5}
    return Copy(damage.covered(copy.ink, outline, _SIDE, rng), hidden)


def _folded_corner(rng: Generator) -> Copy:
    left, top = np.array(survey.SIZE) - rng.uniform(200, 380, 2)
    return _covered(
        filled(rng), np.array([[left, top], [survey.SIZE[0], top], survey.SIZE, [left, survey.SIZE[1]]]), rng
    )


def _note(rng: Generator) -> Copy:
    x, y, width, height = _BOXES[pick(_NUMBERS, rng)]["true"]
    right, spare = x + width * rng.uniform(0.6, 1.1), rng.uniform(6, 14)
    corners = [[x - spare, y - spare], [right, y - spare], [right, y + height + spare], [x - spare, y + height + spare]]
    return _covered(filled(rng), np.array(corners), rng)


def _other_edition(rng: Generator) -> Copy:
    blank = survey.blank(pick((("No", "Yes", "Partly"), ("Yes", "Partly", "No"), ("Yes", "No", "Never")), rng))
    return Copy(filled(rng, blank=blank).ink, dict.fromkeys(_QUESTIONS, UNREADABLE))


def _two_forms(rng: Generator) -> Copy:
    return Copy(np.concatenate([filled(rng).ink, filled(rng).ink], rng.integers(2)), dict.fromkeys(_BOXES, UNREADABLE))


def _filled_reference(is_same_sheet: bool, rng: Generator) -> Copy:
    copy = filled(rng)
    return replace(copy, reference=scanned((copy if is_same_sheet else filled(rng)).ink, rng, 0))


TROUBLES: dict[str, Callable[[Generator], Copy]] = {
    "ordinary pencil": partial(_with_pen, _MARKS, is_pencil=True, darkness=(0.5, 0.7)),
    "pale pencil": partial(_with_pen, _MARKS, is_pencil=True, darkness=(0.3, 0.42)),
    "red ink": partial(_with_pen, _MARKS, darkness=(0.45, 0.6)),
    "bubbles ticked": partial(_with_pen, _BUBBLES, in_bubbles="tick"),
    "bubbles crossed": partial(_with_pen, _BUBBLES, in_bubbles="cross"),
    "option circled": partial(_with_pen, _BUBBLES + _QUESTIONS, shape="circle"),
    "spilling over": partial(_with_pen, _BUBBLES + _SQUARES, size=(0.85, 1)),
    "erased": partial(_changed_mind, "erase"),
    "crossed out": partial(_changed_mind, "cancel"),
    "streak": partial(_harmed, damage.streaked),
    "crease": partial(_harmed, damage.creased),
    "stamp": partial(_harmed, damage.stamped),
    "shadow": partial(_all_over, lambda ink, rng: damage.shadowed(ink, _place(rng), _SIDE, rng)),
    "show-through": partial(_all_over, _show_through),
    "photocopy": partial(_all_over, lambda ink, rng: damage.photocopied(ink, 0.7, _SIDE, rng)),
    "curl": partial(_all_over, lambda ink, rng: damage.curled(ink, _SIDE, rng)),
    "feeder's slip": partial(_all_over, slipped),
    "filled reference": partial(_filled_reference, False),
    "the reference's own sheet": partial(_filled_reference, True),
    "folded corner": _folded_corner,
    "note over a number": _note,
    "another edition": _other_edition,
    "two forms": _two_forms,
}


def scanned(ink: Ink, rng: Generator, skew: float = 0.7) -> Grey:
    """A little askew, soft and noisy, as a JPEG."""
    turn = cv2.getRotationMatrix2D((ink.shape[1] / 2, len(ink) / 2), rng.normal(0, skew), 1)
    soft = cv2.GaussianBlur(cv2.warpAffine(ink, turn, ink.shape[::-1]), (0, 0), rng.uniform(0.4, 0.9))
    grey = rng.uniform(232, 252) * (1 - soft / np.float32(270)) + 2 * rng.standard_normal(ink.shape, np.float32)
    encoded = cv2.imencode(".jpg", cv2.convertScaleAbs(grey), [cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(60, 90))])[1]
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_GRAYSCALE))


@cache
def _blank_template() -> Template:
    return Template.load(survey.template())


def outcomes(reader: Reader, trouble: str, pages: int, seed: int = 0) -> Iterator[tuple[str, str | None, bool]]:
    """For each field that the trouble reaches: the right answer, the one that was read, and whether it was accepted.

    An empty answer that was refused is none.
    """
    for page in range(pages):
        rng = np.random.default_rng([seed, page, *trouble.encode()])
        copy = TROUBLES[trouble](rng)
        template = _blank_template() if copy.reference is None else Template.load(survey.template(copy.reference))
        fields = reader.form(scanned(copy.ink, rng), template).fields
        for name, right in copy.answers.items():
            is_accepted = name in fields and fields[name].accepted
            is_read = name in fields and (is_accepted or fields[name].answer not in ("", "false"))
            yield right, fields[name].answer if is_read else None, is_accepted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=int, default=20, help="how many copies to draw of each")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--store", help="default: the bundled store")
    parser.add_argument("--only", nargs="+", choices=TROUBLES, default=TROUBLES, metavar="TROUBLE")
    arguments = parser.parse_args()
    one_thread_each()
    reader, fields, misreads = Reader(arguments.store), 0, 0
    print("| trouble | fields | right, % | accepted, % | wrong and accepted |\n|---|--:|--:|--:|--:|")
    for trouble in arguments.only:
        rows = list(outcomes(reader, trouble, arguments.pages, arguments.seed))
        legible = [right == answer for right, answer, _ in rows if right != UNREADABLE]
        wrong = sum(is_accepted and right != answer for right, answer, is_accepted in rows)
        right_share = f"{100 * np.mean(legible):.1f}" if legible else ""
        accepted_share = 100 * np.mean([is_accepted for _, _, is_accepted in rows])
        print(f"| {trouble} | {len(rows)} | {right_share} | {accepted_share:.1f} | {wrong} |", flush=True)
        fields, misreads = fields + len(rows), misreads + wrong
    print(f"{misreads} of {fields} fields were wrong and accepted ({misreads / fields:.2%}).")


if __name__ == "__main__":
    main()
