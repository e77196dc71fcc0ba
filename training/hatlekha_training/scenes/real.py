"""Real strings as scenes: found in their images once, then cropped and worn differently at every draw."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Array, Grey
from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS, ascii_digits
from hatlekha.detection.grouping import group_into_lines
from hatlekha.detection.search import detection_passes
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.grammar import interpret
from hatlekha.recognition.network import LineNetwork
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.strip import HEIGHT, to_strip
from hatlekha.recognition.tokens import Token
from hatlekha.recognition.view import recognise_view
from hatlekha_training.scenes import camera, paper
from hatlekha_training.scenes.scene import Scene
from hatlekha_training.scenes.writing import SIZE, between, pick

_LEAST_LIKENESS = 1e-3
_CROP_FILL = 0.8  # The share of a crop's height that its digits are taken to fill.


@dataclass(frozen=True)
class RealString:
    grey: Grey
    text: str
    digits: RotatedBox
    """Close round them."""
    is_crop: bool
    is_measured: bool = False
    """Whether `digits` is as tight as a box should be."""


def cropped(grey: Grey, text: str) -> RealString:
    whole = RotatedBox.whole(grey)
    return RealString(grey, text, replace(whole, height=_CROP_FILL * whole.height), True)


def located(grey: Grey, text: str, network: LineNetwork) -> RealString | None:
    """The line that is most like its label, to our network or to the second opinion."""
    code = ascii_digits(text)
    scripts = {name: CHARSETS[name] for name in DIGIT_CHARSETS if text[0] in CHARSETS[name]}
    decoder = NumberDecoder(network, scripts, interpret)
    for detections in detection_passes(grey):
        found = []
        for line in group_into_lines(detections):
            view = recognise_view(network, grey, line.grown(0.5, 0.06).clipped(grey))
            hypothesis = next(
                (hypothesis for hypothesis in decoder.decode(view).hypotheses if hypothesis.number.code == code), None
            )
            if hypothesis:
                found.append(
                    (
                        hypothesis.probability + _LEAST_LIKENESS,
                        view.outline([t for t in hypothesis.tokens if t.is_digit]),
                        True,
                    )
                )
            else:
                found.append(
                    (PpOcrLine(line.clipped(grey).cut(grey)).probability_of(code), line.grown(-0.1, -0.1), False)
                )
        likeness, digits, is_measured = max(found, key=lambda pair: pair[0], default=(0, None, False))
        if digits and likeness >= _LEAST_LIKENESS:
            return RealString(grey, text, digits, False, is_measured)
    return None


def _recropped(string: RealString, rng: Generator) -> tuple[Grey, Array]:
    """The crop, and the digits' edges as shares of its size."""
    digits = string.digits
    spare = between(0.3, 2.0, rng) if not string.is_crop else between(0.2, 0.8, rng)
    above = spare * rng.uniform(0.3 if spare < 1 else 0.15, 0.7)
    left, right = (between(0.2, 2.5, rng) for _ in range(2))
    edges = np.array([-left, -above, right, 1 + spare - above]) * digits.height + (0, 0, digits.width, 0)
    tilt = rng.normal(0, 0.04) * min(1, 2.5 * digits.height / digits.width)
    region = replace(RotatedBox.holding(digits.corners(tuple(edges)), digits.angle), angle=digits.angle + tilt)
    region = region if string.is_crop and rng.random() < 0.4 else region.clipped(string.grey)
    grey = region.cut(string.grey, between(0.55, 1.15, rng) if string.is_crop else between(0.7, 1.35, rng))
    shares = region.local(digits.corners()[::2]).ravel() / ((region.width, region.height) * 2)
    slant = rng.normal(0.04, 0.15)
    pad = int(abs(slant) * len(grey) / 2)
    matrix = np.array([[1, slant, pad - slant * len(grey) / 2], [0, 1, 0]])
    return cv2.warpAffine(
        grey, matrix, (grey.shape[1] + 2 * pad, len(grey)), borderValue=(float(np.median(grey)),)
    ), shares


def draw_real(strings: list[RealString], rng: Generator) -> Scene:
    string = pick(strings, rng)
    if not string.is_crop and len(string.grey) > 5 * string.digits.height and rng.random() < 0.02:
        return Scene(string.grey, [], is_crowded=True)
    grey, shares = _recropped(string, rng)
    if rng.random() < 0.55:  # On other paper, with another pen.
        zoom = 1.5 * SIZE / HEIGHT
        ink = cv2.resize(to_strip(grey), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        ink = cv2.dilate(ink, np.ones(rng.integers(1, 4, 2), np.uint8)) if rng.random() < 0.5 else ink
        for layer in (paper.dotted, paper.ruled, paper.walls):
            if rng.random() < 0.25:
                layer(ink, (4, 0.2 * len(ink), ink.shape[1] - 4, 0.8 * len(ink)), rng)
        grey = camera.photograph(ink, between(0.42, 0.9, rng), rng, rng.uniform(0.6, 1))
    is_turned = rng.random() < 0.03
    edges = tuple((shares * (grey.shape[::-1] * 2) * string.is_measured).tolist())
    tokens = [Token(digit, edges) for digit in string.text]
    return Scene(np.ascontiguousarray(np.rot90(grey, 2 * is_turned)), tokens, is_turned, is_digits_only=True)
