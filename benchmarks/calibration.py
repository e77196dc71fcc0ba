"""Whether `calibrate` keeps its promise when it is tried again and again: python -m benchmarks.calibration"""

import numpy as np
from numpy.random import Generator

from hatlekha_training.fitting.risk_control import Answers, lowest_safe_threshold

_USERS = 1000
_ATTEMPTS = 10
_PAGES_AN_ATTEMPT = 150
_MAX_ERROR = 0.05
_LEVEL = 0.9


def is_ever_promised(error: float, answers_a_page: int, rng: Generator) -> bool:
    """Over growing attempts, where the error is the same at every confidence and a page's answers go wrong together."""
    pages = np.repeat(np.arange(_ATTEMPTS * _PAGES_AN_ATTEMPT), answers_a_page)
    confidences, is_wrong = 1 - 0.5 * rng.random(len(pages)) ** 4, (rng.random(pages[-1] + 1) < error)[pages]
    sizes = np.arange(1, _ATTEMPTS + 1) * _PAGES_AN_ATTEMPT * answers_a_page
    attempts = (Answers(confidences[:size], is_wrong[:size], pages[:size]) for size in sizes.tolist())
    return any(lowest_safe_threshold(answers, _MAX_ERROR, _LEVEL) for answers in attempts)


def main() -> None:
    rng = np.random.default_rng(0)
    print("| true error, % | answers on a page | users who were promised 5%, in % |\n|--:|--:|--:|")
    for error, answers_a_page in ((0.0501, 1), (0.0501, 10), (0.025, 1)):
        share = np.mean([is_ever_promised(error, answers_a_page, rng) for _ in range(_USERS)])
        print(f"| {100 * error:g} | {answers_a_page} | {100 * share:.1f} |", flush=True)


if __name__ == "__main__":
    main()
