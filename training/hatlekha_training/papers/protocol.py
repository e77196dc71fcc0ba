"""What the reproductions share."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hatlekha.arrays import Array
from hatlekha.glyphs.isolation import find_glyph
from hatlekha.glyphs.polarity import is_light_on_dark
from hatlekha_training.data.formats import read_samples
from hatlekha_training.data.loading import part_path, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.pipelines import fit_pipeline
from hatlekha_training.papers.as_printed import AS_PRINTED
from hatlekha_training.recipes import RECIPES, Chain

SEED = 0
Split = tuple[Array, Array]


@dataclass(frozen=True)
class Row:
    """Accuracies in per cent; None where there is no figure."""

    setting: str
    paper: float | None
    printed: float | None
    improved: float | None


@dataclass
class Table:
    title: str
    protocol: str
    rows: list[Row] = field(default_factory=list)


@dataclass(frozen=True)
class Material:
    """A whole data set twice over: as the papers use it, and with its ink found our way."""

    given: Samples
    found: Samples
    official: Split

    @property
    def labels(self) -> list[str]:
        return sorted(set(self.given.labels.tolist()))

    @classmethod
    def of(cls, samples: Samples, training: int) -> "Material":
        flip = sum(map(is_light_on_dark, samples.images[:50])) > 25
        given = [image if flip else 255 - image for image in samples.images]
        glyphs = [find_glyph(image) for image in samples.images]
        found = [raw if glyph is None else glyph for raw, glyph in zip(given, glyphs, strict=True)]
        order = np.arange(len(samples))
        return cls(samples.with_images(given), samples.with_images(found), (order[:training], order[training:]))

    def splits(self, training: int, count: int) -> Iterator[Split]:
        """Random splits with `training` samples to fit on."""
        for repeat in range(count):
            order = np.random.default_rng([SEED, repeat]).permutation(len(self.given))
            yield order[:training], order[training:]


def whole_set(root: Path, name: str) -> tuple[Samples, int]:
    """Every sample of a set, training part first, and the size of that part. The papers keep the duplicates."""
    folder = require_set(root, name)
    train, test = (read_samples(part_path(folder, part) or folder / f"{part}.npz", name) for part in ("train", "test"))
    return Samples.join([train, test]), len(train)


def scores(chain: Chain, samples: Samples, labels: list[str], split: Split) -> Array:
    return fit_pipeline(chain, samples[split[0]], labels, SEED).pipeline(list(samples.images[split[1]]))


def percent(predictions: Array, targets: Array) -> float:
    return round(100 * float((predictions == targets).mean()), 2)


def accuracy(chain: Chain, samples: Samples, labels: list[str], split: Split) -> float:
    return percent(scores(chain, samples, labels, split).argmax(axis=1), samples[split[1]].targets(labels))


def compare(method: str, data: Material, **parameters: object) -> tuple[float, float]:
    """Both accuracies on the set's own split: as printed on the given images, and improved on the found ink."""
    printed, improved = (with_parameters(one[method].chains[0], **parameters) for one in (AS_PRINTED, RECIPES))
    return accuracy(printed, data.given, data.labels, data.official), accuracy(
        improved, data.found, data.labels, data.official
    )


def with_parameters(chain: Chain, **parameters: object) -> Chain:
    features = tuple(spec.model_copy(update={"parameters": spec.parameters | parameters}) for spec in chain.features)
    return replace(chain, features=features)


def markdown(table: Table) -> str:
    lines = [f"### {table.title}", "", table.protocol, ""]
    if table.rows:
        lines += ["| setting | paper | ours, as printed | ours, improved |", "|---|--:|--:|--:|"]
    for row in table.rows:
        figures = ("-" if figure is None else f"{figure:.2f}" for figure in (row.paper, row.printed, row.improved))
        lines.append(f"| {row.setting} | {' | '.join(figures)} |")
    return "\n".join(lines).rstrip() + "\n"
