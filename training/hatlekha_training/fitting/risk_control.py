"""Choose a threshold that keeps the error among accepted answers under a limit, with a stated confidence.

Each threshold of a fixed list is tested by betting against its error being over the limit (Waudby-Smith and Ramdas
2024). By Ville's inequality, such a bet seldom wins much at any time, so the bound holds however often more images are
added and the test is run again. Thresholds are tried from strict to lenient, and one that passes hands its share of
the level on to the next (Wiens 2003).

Answers from one page may be wrong together. So a page is one bet, and each page counts equally in the error.
"""

from dataclasses import dataclass

import numpy as np

from hatlekha.arrays import Array

THRESHOLDS = (0.999, 0.998, 0.995, *(round(step / 100, 2) for step in range(99, -1, -1)))
_FIRST_SHARES = {0.999: 0.05, 0.98: 0.35, 0.9: 0.5, 0.5: 0.1}
"""Of the level. Too few answers may reach a strict threshold, so the search also starts again further down."""
_STAKES = np.array([0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98])
"""The shares of its capital that each bettor loses on a page that is all wrong. Their capitals are averaged."""
_MOST_PAGES = 1 << 24


@dataclass(frozen=True)
class Answers:
    """Parallel arrays, with every answer of the sample."""

    confidences: Array
    """Below 0 for one that no threshold would accept."""
    is_wrong: Array
    pages: Array
    """Which image or page each came from."""


@dataclass(frozen=True)
class Threshold:
    """A threshold, and what it does to the answers that it was chosen on."""

    value: float
    accepted: int
    wrong: int


def _log_capital(excesses: Array, counts: Array, max_error: float) -> float:
    """After `counts` pages of each of `excesses`: a page's share of wrong answers, less that which the limit allows."""
    by_stake = np.log1p(-np.outer(_STAKES / (1 - max_error), excesses)) @ counts
    return float(np.logaddexp.reduce(by_stake) - np.log(len(_STAKES)))


def pages_needed(wrong: int, max_error: float, level: float) -> int:
    """How many sure answers from separate pages, of which so many are wrong, show the error to be under the limit."""
    excesses, low, high = np.array([1 - max_error, -max_error]), wrong, _MOST_PAGES
    while high - low > 1:
        middle = (low + high) // 2
        is_enough = _log_capital(excesses, np.array([wrong, middle - wrong]), max_error) >= -np.log(
            (1 - level) * max(_FIRST_SHARES.values())
        )
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def lowest_safe_threshold(answers: Answers, max_error: float, level: float) -> Threshold | None:
    """None if none can be shown to be safe. Of several that accept the same answers, the strictest."""
    _, page_of, sizes = np.unique(answers.pages, return_inverse=True, return_counts=True)
    safe, share = None, 0.0
    for value in THRESHOLDS:
        if not (share := share + _FIRST_SHARES.get(value, 0)):
            continue
        is_accepted = answers.confidences >= value
        excesses = np.bincount(page_of, is_accepted * (answers.is_wrong - max_error)) / sizes
        if _log_capital(*np.unique(excesses, return_counts=True), max_error) < -np.log((1 - level) * share):
            share = 0
        elif safe is None or is_accepted.sum() > safe.accepted:
            safe = Threshold(value, int(is_accepted.sum()), int((is_accepted & answers.is_wrong).sum()))
    return safe
