"""An image that a line network is fitted on, and the last step of drawing one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey
from hatlekha.recognition.tokens import Token
from hatlekha_training.scenes import camera
from hatlekha_training.scenes.writing import SIZE, Writing, mapped, pick


@dataclass(frozen=True)
class Scene:
    """A training image with its label."""

    grey: Grey
    tokens: list[Token]
    is_turned: bool = False
    """Upside down, sideways, or light on dark."""
    is_crowded: bool = False
    """More than one line, or one too small to read."""
    transcripts: tuple[tuple[str, ...], ...] = ()
    """For a real string, whose tokens' places are unknown: each row of tokens that its label allows. Its `tokens`
    then hold at most one box, round all its digits."""
    unlabelled: frozenset[str] = frozenset()
    """Tokens that may be in the image though the label leaves them out. The loss counts them as blank."""
    is_text: bool = False
    """Each token is a whole word."""
    is_own: bool = False
    """A user's image, which fine-tuning learns from its label and not from the starting model."""


Draw: TypeAlias = Callable[[Generator], Scene]


def tilted(sheet: Writing, degrees: float, rng: Generator) -> Writing:
    """The sheet, turned by about `degrees`. A long line is turned less, so that it stays one line high."""
    turn = degrees * min(1, 3.5 * SIZE / sheet.width)
    matrix = cv2.getRotationMatrix2D((sheet.width / 2, sheet.height / 2), turn, 1)
    grown = abs(matrix[0, 1]) * sheet.width * rng.uniform(0.8, 1)
    matrix[:, 2] += (4, grown / 2)
    ink = cv2.warpAffine(sheet.ink, matrix, (sheet.width + 8, sheet.height + int(grown)))
    return Writing(ink, mapped(sheet.tokens, matrix))


def taken(sheet: Writing, framing: str, zoom: float, rng: Generator, is_scan: bool = False) -> Scene:
    """A photo of the sheet, or a sharp scan. `framing` is line, crowded, distant, upside down, sideways or negative."""
    grey = camera.photograph(sheet.ink, zoom, rng, rng.uniform(0.6, 1) if is_scan else None, is_in_focus=is_scan)
    tokens = mapped(sheet.tokens, np.array([[grey.shape[1] / sheet.width, 0, 0], [0, len(grey) / sheet.height, 0]]))
    turns = {"upside down": 2, "sideways": pick([1, 3], rng)}.get(framing, 0)
    if framing in ("crowded", "distant") and rng.random() < 0.2:
        turns = pick([1, 2, 3], rng)
    grey = np.ascontiguousarray(np.rot90(255 - grey if framing == "negative" else grey, turns))
    return Scene(grey, tokens, bool(turns) or framing == "negative", framing in ("crowded", "distant"))
