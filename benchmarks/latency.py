"""Milliseconds for one image on one core: python -m benchmarks.latency TRAINING_SET"""

import sys
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.harness import encoded
from examples.drawing import boxed, drawn, photographed
from examples.envelope import envelope
from hatlekha import Reader
from hatlekha_service.processes import one_thread_each
from hatlekha_training.data.loading import load
from hatlekha_training.fitting.pipelines import fit_pipeline
from hatlekha_training.recipes import RECIPES

Work = dict[str, Callable[[], object]]


def milliseconds(work: Work) -> dict[str, float]:
    """The machine's speed drifts, so the jobs take turns, and each is given its median."""
    times: dict[str, list[float]] = {name: [] for name in work}
    for _ in range(12):
        for name, job in work.items():
            times[name] += timeit.repeat(job, number=1, repeat=12)
    return {name: 1000 * median(seconds) for name, seconds in times.items()}


def _classifiers(data: Path) -> Work:
    glyphs, work = load(data, "train").glyphs(), {}
    labels = sorted(set(glyphs.labels.tolist()))
    for method, recipe in RECIPES.items():
        chains = [replace(chain, distort_up_to=0, bend_up_to=0) for chain in recipe.chains]
        if len(chains) == 1 and (fitted := fit_pipeline(chains[0], glyphs, labels, 0, True)).estimator:
            features = fitted.pipeline.features(list(glyphs.images[:1]))
            work[f"{method} onnx"] = partial(fitted.pipeline.classifier, features)
            if chains[0].classifier.name not in ("oblique_tree", "reduced_svm"):  # scikit-learn has neither.
                work[f"{method} scikit"] = partial(fitted.estimator.predict, features)
    return dict(work)


def _other_work(reader: Reader) -> Work:
    work: Work = {}
    for name, charset in (("digit", "bangla-digits"), ("letter", "bangla-all")):
        network = reader.store.model(charset).network
        work[f"a {name}, in the network alone"] = partial(network.logits, network.normaliser([255 - drawn("৭")]))
    codes = {
        "spaced": encoded(drawn("১২০৭")),
        "touching": encoded(drawn("১২০৭", step=0.62)),
        "boxed": encoded(boxed("১২০৭")),
        "boxed, in a 12-megapixel JPEG": encoded(photographed(boxed("১২০৭")), "jpg"),
        "on a whole envelope": encoded(envelope(), "jpg"),
    }
    for name, image in codes.items():
        if reader.postal_code(image).code != "1207":
            raise RuntimeError(f"the {name} code was misread")
        work[f"a postal code, {name}"] = partial(reader.postal_code, image)
    return work


def main(data: Path) -> None:
    one_thread_each()
    reader, digit = Reader(), encoded(drawn("৭", 52, margin=6))
    methods: Work = {method: partial(reader.character, digit, method=method) for method in RECIPES}
    other = _other_work(reader)
    times = milliseconds(methods | _classifiers(data) | other)
    print("| method | PNG to reading, ms | classifier in ONNX, ms | in scikit-learn, ms |\n|---|--:|--:|--:|")
    for method in RECIPES:
        pair = [f"{times[name]:.3f}" if name in times else "-" for name in (f"{method} onnx", f"{method} scikit")]
        print(f"| `{method}` | {times[method]:.2f} | {' | '.join(pair)} |")
    print("\n| work | ms |\n|---|--:|")
    for name in other:
        print(f"| {name} | {times[name]:.2f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
