"""Real strings as scenes: located in their images once, then cropped and degraded differently at every draw."""

import re
from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, ascii_digits
from hatlekha.detection.grouping import group_into_lines
from hatlekha.detection.search import detection_passes
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.ctc_decoder import tokens_of
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.scripts import decode_in_script
from hatlekha.recognition.strip import HEIGHT, to_strip
from hatlekha.recognition.tokens import CROSS, EMPTY_CELL, FILLER, PRINT, RULE, SIGNS, WORD, Token
from hatlekha.recognition.view import View, recognise_view
from hatlekha_training.scenes import camera, paper
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.writing import SIZE, between, pick

_LEAST_LIKELIHOOD = 1e-3
_NEVER_LABELLED = frozenset({RULE, EMPTY_CELL})
_WHOLE_CROP_SHARE = 0.45  # Of the draws of a crop whose digits were located.
_OTHER_PAPER_SHARE = 0.45


@dataclass(frozen=True)
class Label:
    """What a real string may be read as."""

    transcripts: tuple[tuple[str, ...], ...]
    """Every row of tokens that is right. The first is the likeliest."""
    unlabelled: frozenset[str]
    """Tokens that the label says nothing about."""

    @classmethod
    def of_digits(cls, text: str) -> "Label":
        """From a set whose labels leave out every sign."""
        return cls((tuple(filter(str.isdecimal, text)),), _NEVER_LABELLED | {*SIGNS, FILLER})

    @classmethod
    def with_signs(cls, text: str) -> "Label":
        """From a set that labels its signs. Labellers mix up points and commas, and leave out a full stop."""
        spellings = dict.fromkeys([text, text.replace(",", "."), text.replace(".", ",")])
        endings = ("", ".", ",") if text[-1].isdecimal() else ("",)
        return cls(tuple(tuple(spelling + ending) for ending in endings for spelling in spellings), _NEVER_LABELLED)

    @classmethod
    def of_number(cls, number: str) -> "Label":
        """From a reading's `number`, as a reviewer corrects it. That keeps only the signs that change the value.

        So a grouping mark may stand before the last three digits, and a closing sign after them.
        """
        if not number.isdecimal():
            return cls.with_signs(number)
        groups = [number[max(end - 3, 0) : end] for end in range(len(number), 0, -3)][::-1]
        indian = re.sub(r"(?<=\d)(?=(\d\d)*\d{3}$)", ",", number)
        spellings = dict.fromkeys([number, ",".join(groups), ".".join(groups), indian])
        transcripts = tuple(tuple(spelling + ending) for ending in ("", ".", "/", "-", "/-") for spelling in spellings)
        return cls(transcripts, _NEVER_LABELLED | {FILLER, PRINT, WORD, CROSS, *"=%+():"})

    @classmethod
    def in_cells(cls, count: str, cells: int) -> "Label":
        """A count in boxes, whose unused ones at the left hold zeros or crosses, or are empty."""
        rows = [(*[fill] * (cells - len(count)), *count) for fill in ("0", CROSS, EMPTY_CELL)]
        nil = [(CROSS,) * cells] if count == "0" else []
        return cls(tuple(dict.fromkeys(rows + nil)), frozenset())

    @property
    def digits(self) -> str:
        return "".join(filter(str.isdecimal, self.transcripts[0]))


@dataclass(frozen=True)
class RealString:
    grey: Grey
    label: Label
    is_crop: bool
    """Whether the whole image is one line."""
    box: RotatedBox | None = None
    """Close round the number, if it was located."""
    is_box_tight: bool = False
    """Whether the box is good enough to learn boxes from."""


def _label_in_view(view: View, label: Label) -> tuple[float, RotatedBox] | None:
    """The probability and the box of the network's likeliest labelling that has the label's digits and minus."""
    digits = label.digits
    script = next(CHARSETS[name] for name in DIGIT_CHARSETS if digits[0] in CHARSETS[name])
    for labelling in sorted(decode_in_script(view.output, script), key=lambda one: -one.probability):
        tokens = tokens_of(view.output, labelling.emissions)
        found = [token for token in tokens if token.is_digit]
        starts_right = label.transcripts[0][0].isdecimal() or (tokens and tokens[0].text == label.transcripts[0][0])
        if "".join(token.text for token in found) == digits and starts_right:
            box = view.outline(found)
            if not label.transcripts[0][0].isdecimal():
                box = RotatedBox.holding(np.vstack([box.corners(), view.region.corners(tokens[0].edges)]), box.angle)
            return labelling.probability, box
    return None


def cropped(grey: Grey, label: Label, network: LineNetwork | None = None) -> RealString:
    """An image that is one line. With a `network`, its number is located in it if that can be done."""
    found = _label_in_view(recognise_view(network, grey, RotatedBox.whole(grey)), label) if network else None
    return RealString(grey, label, True, found[1], True) if found else RealString(grey, label, True)


def located(grey: Grey, label: Label, network: LineNetwork) -> RealString | None:
    """The detected line that is most like its label, to our network or else to PP-OCR. None if none is like it."""
    for detections in detection_passes(grey):
        candidates = []
        for line in group_into_lines(detections):
            if found := _label_in_view(recognise_view(network, grey, line.grown(0.5, 0.06).clipped(grey)), label):
                candidates.append((found[0] + _LEAST_LIKELIHOOD, found[1], True))
            else:
                likelihood = PpOcrLine(line.clipped(grey).cut(grey)).probabilities_of([ascii_digits(label.digits)])[0]
                candidates.append((likelihood, line.grown(-0.1, -0.1), False))
        likelihood, box, is_tight = max(candidates, key=lambda candidate: candidate[0], default=(0, None, False))
        if likelihood >= _LEAST_LIKELIHOOD:
            return RealString(grey, label, False, box, is_tight)
    return None


def _region(string: RealString, rng: Generator) -> RotatedBox:
    """A random crop that holds the whole number."""
    box = string.box
    if box is None or (string.is_crop and rng.random() < _WHOLE_CROP_SHARE):
        whole = RotatedBox.whole(string.grey)
        left, top, right, bottom = whole.height * rng.uniform(-0.04, [0.15, 0.1, 0.15, 0.1])
        return RotatedBox.holding(whole.corners((-left, -top, whole.width + right, whole.height + bottom)), 0)
    spare = between(0.25, 2.0, rng)
    above = spare * rng.uniform(0.3 if spare < 1 else 0.15, 0.7)
    left, right = (between(0.2, 2.5, rng) for _ in range(2))
    edges = np.array([-left, -above, right, 1 + spare - above]) * box.height + (0, 0, box.width, 0)
    region = RotatedBox.holding(box.corners(tuple(edges)), box.angle)
    return region if string.is_crop and rng.random() < 0.2 else region.clipped(string.grey)


def _distorted(string: RealString, rng: Generator) -> tuple[Grey, Array | None]:
    """A crop that is tilted, stretched and slanted, and the number's edges as shares of its size, if they are known."""
    region = _region(string, rng)
    tilt = rng.normal(0, 0.04) * min(1, 2 * region.height / region.width)
    region = replace(region, angle=region.angle + tilt)
    grey = region.cut(string.grey, between(0.65, 1.3, rng))
    slant = rng.normal(0.04, 0.15)
    pad = int(abs(slant) * len(grey) / 2)
    matrix = np.array([[1, slant, pad - slant * len(grey) / 2], [0, 1, 0]])
    grey = cv2.warpAffine(grey, matrix, (grey.shape[1] + 2 * pad, len(grey)), borderValue=(float(np.median(grey)),))
    if string.box is None or not string.is_box_tight:
        return grey, None
    return grey, region.local(string.box.corners()[::2]).ravel() / ((region.width, region.height) * 2)


def _on_other_paper(grey: Grey, has_signs: bool, rng: Generator) -> Grey:
    """The same strokes from another pen, among other print, through another camera."""
    zoom = 1.5 * SIZE / HEIGHT
    ink = cv2.resize(to_strip(grey), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
    ink = cv2.dilate(ink, np.ones(rng.integers(1, 3, 2), np.uint8)) if rng.random() < 0.4 else ink
    for layer in (paper.ruled, paper.walls) + (paper.dotted,) * (0 if has_signs else 2):
        if rng.random() < 0.2:
            layer(ink, (4, 0.2 * len(ink), ink.shape[1] - 4, 0.8 * len(ink)), rng)
    return camera.photograph(ink, between(0.42, 0.9, rng), rng, rng.uniform(0.6, 1), is_fax_possible=not has_signs)


def draw_real(strings: list[RealString], rng: Generator) -> Scene:
    string = pick(strings, rng)
    is_distant = not string.is_crop and string.box is not None and len(string.grey) > 5 * string.box.height
    if is_distant and rng.random() < 0.02:
        return Scene(string.grey, [], is_crowded=True)
    grey, shares = _distorted(string, rng)
    label = string.label
    if rng.random() < _OTHER_PAPER_SHARE:
        grey = _on_other_paper(grey, not set(label.transcripts[0]).isdisjoint(SIGNS), rng)
    boxes = [] if shares is None else [Token("", tuple((shares * (grey.shape[::-1] * 2)).tolist()))]
    is_turned = rng.random() < 0.025
    grey = np.ascontiguousarray(np.rot90(grey, 2 * is_turned))
    return Scene(grey, boxes, is_turned, transcripts=label.transcripts, unlabelled=label.unlabelled)
