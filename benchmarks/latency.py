"""Milliseconds for one image on one core: python -m benchmarks.latency TRAINING_SET"""

import sys
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.harness import encoded
from examples.drawing import boxed, drawn, photographed
from hatlekha import Reader
from hatlekha_service.processes import one_thread_each
from hatlekha_training.data.loading import load
from hatlekha_training.fitting.pipelines import fit_pipeline
from hatlekha_training.recipes import RECIPES


def milliseconds(function: Callable[[], object], repeat: int = 201) -> float:
    return 1000 * sorted(timeit.repeat(function, number=1, repeat=repeat))[repeat // 2]


def main(data: Path) -> None:
    one_thread_each()
    reader, digit = Reader(), encoded(drawn("৭", 52, margin=6))
    glyphs = load(data, "train").glyphs()
    labels = sorted(set(glyphs.labels.tolist()))
    print("| method | PNG to reading, ms | classifier in ONNX, ms | in scikit-learn, ms |\n|---|--:|--:|--:|")
    for method, recipe in RECIPES.items():
        onnx = scikit = "-"
        chains = [replace(chain, distort_up_to=0) for chain in recipe.chains]
        if len(chains) == 1 and (fitted := fit_pipeline(chains[0], glyphs, labels, 0, True)).estimator:
            features = fitted.pipeline.features(list(glyphs.images[:1]))
            onnx, scikit = (
                f"{milliseconds(partial(f, features)):.3f}"
                for f in (fitted.pipeline.classifier, fitted.estimator.predict)
            )
        print(
            f"| `{method}` | {milliseconds(partial(reader.character, digit, method=method)):.2f} | {onnx} | {scikit} |",
            flush=True,
        )
    print("\n| work | ms |\n|---|--:|")
    for name, charset in (("digit", "bangla-digits"), ("letter", "bangla-all")):
        network = reader.store.model(charset).network
        normalised = network.normaliser(glyphs.images[:1].tolist())
        print(f"| a {name}, in the network alone | {milliseconds(partial(network.logits, normalised)):.2f} |")
    codes = {
        "spaced": encoded(drawn("১২০৭")),
        "touching": encoded(drawn("১২০৭", step=0.62)),
        "boxed": encoded(boxed("১২০৭")),
        "boxed, in a 12-megapixel JPEG": encoded(photographed(boxed("১২০৭")), "jpg"),
    }
    for name, image in codes.items():
        if reader.postal_code(image).code != "1207":
            raise RuntimeError(f"the {name} code was misread")
        print(f"| a postal code, {name} | {milliseconds(partial(reader.postal_code, image), 31):.1f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
