"""Numbers from sources that no network was fitted on: python -m benchmarks.unseen_sources DATA --fields FOLDER...

The confidence model learns from these very sources, so each is judged by a model that was fitted without it.
"""

import argparse
from pathlib import Path

import numpy as np

from hatlekha import Reader
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import Corpus
from hatlekha_training.fitting.number_confidence import THRESHOLD, confidences_leaving_each_source_out
from hatlekha_training.line_recipe import observations


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--fields", type=Path, nargs="+", required=True, help="folders of fields, with a cases.csv")
    arguments = parser.parse_args()
    one_thread_each()
    observed = observations(Reader(), Corpus(arguments.data), arguments.fields)
    is_accepted = confidences_leaving_each_source_out(observed) >= THRESHOLD
    is_right = np.array([one.is_right for one in observed])
    print("| images | charset | count | right, % | accepted, % | accepted but wrong |\n|---|---|--:|--:|--:|--:|")
    for source, charset in dict.fromkeys((one.source, one.charset) for one in observed if not one.is_familiar):
        is_own = np.array([(one.source, one.charset) == (source, charset) for one in observed])
        right, accepted = is_right[is_own], is_accepted[is_own]
        shares = f"{100 * right.mean():.1f} | {100 * accepted.mean():.1f}"
        print(f"| {source} | {charset} | {len(right)} | {shares} | {np.count_nonzero(accepted & ~right)} |")


if __name__ == "__main__":
    main()
