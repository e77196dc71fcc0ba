"""Whether `calibrate` keeps its promise: python -m benchmarks.calibration DATA --store STORE

The store's line network must never have seen clinic-cells.
"""

import argparse
from pathlib import Path

import numpy as np

from hatlekha import Reader
from hatlekha.charsets import LATIN
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import CLINIC
from hatlekha_training.data.loading import load, require_set
from hatlekha_training.evaluation.strings import read_strings
from hatlekha_training.fitting.risk_control import lowest_safe_threshold

_DRAWS = 200
_DRAWN = 300
_MAX_ERROR = 0.05
_LEVEL = 0.9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--store", type=Path, required=True)
    arguments = parser.parse_args()
    one_thread_each()
    samples = load(require_set(arguments.data, CLINIC), "train")
    outcomes = read_strings(Reader(arguments.store), samples, None, LATIN, None, min_confidence=0)
    rng, is_wrong, errors, accepted = np.random.default_rng(0), ~outcomes.right, [], []
    for _ in range(_DRAWS):
        is_drawn = rng.permutation(len(samples)) < _DRAWN
        seen = is_drawn & outcomes.accepted
        if safe := lowest_safe_threshold(outcomes.confidences[seen], is_wrong[seen], _MAX_ERROR, _LEVEL):
            is_accepted = (outcomes.accepted & (outcomes.confidences >= safe.value))[~is_drawn]
            errors.append(is_wrong[~is_drawn][is_accepted].mean())
            accepted.append(is_accepted.mean())
    broken = sum(error > _MAX_ERROR for error in errors)
    print(f"Of {_DRAWS} draws, {_DRAWS - len(errors)} were refused, and {broken} broke the limit on the other images.")
    print(f"Where it was not refused, the threshold accepted {np.mean(accepted):.1%} of those on average.")


if __name__ == "__main__":
    main()
