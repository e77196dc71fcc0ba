"""Part a line into runs of Bangla and of English, by the Bangla network's output for writing in other scripts."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby
from typing import Literal, TypeAlias

import numpy as np

from hatlekha.arrays import Array
from hatlekha.charsets import BANGLA, CHARSETS
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.bangla_tokens import LETTERS, SPACE
from hatlekha.recognition.tokens import STRUCK, WORD
from hatlekha.recognition.view import View

Language: TypeAlias = Literal["bn", "en"]
_ENGLISH_SHARE = 0.015  # Of a word's probability of letters. With more on another script's, it is English.
_LEAST_LETTERS = 0.4  # A word with less is a number or a mark, and goes with its neighbour.
_PLAINLY_BANGLA = 0.02, 2.5  # The most share and the fewest letters of that, where English is expected.


@dataclass(frozen=True)
class Run:
    language: Language
    view: View
    """With the run's frames alone."""
    region: RotatedBox
    is_struck: bool


@cache
def _kinds(names: tuple[str, ...]) -> Array:
    """Names x 3: whether each is Bangla, another script, or struck-out writing."""
    return np.array(
        [[name in LETTERS or name in CHARSETS[BANGLA], name == WORD, name == STRUCK] for name in names], float
    )


def _language(bangla: float, other: float, expects_english: bool) -> Language | None:
    share = other / (bangla + other + 1e-9)
    if expects_english:
        return "bn" if share < _PLAINLY_BANGLA[0] and bangla > _PLAINLY_BANGLA[1] else "en"
    return None if bangla + other < _LEAST_LETTERS else "en" if share > _ENGLISH_SHARE else "bn"


def runs_of(view: View, expects_english: bool) -> list[Run]:
    output = view.output
    is_space = output.probabilities[:, output.names.index(SPACE)] > 0.5
    starts = np.r_[0, np.flatnonzero(is_space[1:] > is_space[:-1]) + 1]
    masses = np.add.reduceat(output.probabilities @ _kinds(output.names), starts).tolist()
    found = [_language(bangla, other, expects_english) for bangla, other, _ in masses]
    languages: list[Language] = []
    last: Language = next((own for own in found if own), "bn")
    for own in found:
        languages.append(last := own or last)
    ends, runs = (
        [max(output.frame_x[0], 0), *output.frame_x[starts[1:]], min(output.frame_x[-1], view.region.width)],
        [],
    )
    for language, group in groupby(range(len(starts)), languages.__getitem__):
        words = list(group)
        left, right = ends[words[0]], max(ends[words[-1] + 1], ends[words[0]] + 1)
        is_whole_line = len(words) == len(starts)
        own_view = view if is_whole_line else replace(view, output=output.between(left, right))
        region = RotatedBox.holding(view.region.corners((left, 0, right, view.region.height)), view.region.angle)
        region = view.region if left == 0 and right == view.region.width else region
        runs.append(Run(language, own_view, region, any(masses[word][2] > 0.5 for word in words)))
    return runs
