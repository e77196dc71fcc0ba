"""Build a pipeline from its spec. Fitting and serving both run this code, so they cannot drift apart."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from hatlekha.arrays import Array, Ink
from hatlekha.classifiers.mqdf import Mqdf
from hatlekha.classifiers.neighbours import Neighbours
from hatlekha.classifiers.scores import read_arrays
from hatlekha.classifiers.sparse import SparseRepresentation
from hatlekha.classifiers.svm import Svm
from hatlekha.classifiers.templates import Templates
from hatlekha.classifiers.trees import Trees
from hatlekha.features import FEATURES
from hatlekha.glyphs.normalise import Normaliser
from hatlekha.store.manifest import ClassifierSpec, FeatureSpec, PipelineSpec

Classifier = Callable[[Array], Array]
_CLASSIFIERS: dict[str, Callable[..., Classifier]] = {
    "svm": Svm,
    "neighbours": Neighbours,
    "trees": Trees,
    "templates": Templates,
    "mqdf": Mqdf,
    "sparse": SparseRepresentation,
}
_CHUNK = 64


def chunks_of(glyphs: Sequence[Ink]) -> list[Sequence[Ink]]:
    """One chunk or more. They keep the working arrays small, so that a batch's memory does not grow with its size."""
    return [glyphs[start : start + _CHUNK] for start in range(0, max(len(glyphs), 1), _CHUNK)]


def in_chunks(function: Callable[[Sequence[Ink]], Array], glyphs: Sequence[Ink]) -> Array:
    """`function` of each chunk, joined along the first axis."""
    parts = [function(chunk) for chunk in chunks_of(glyphs)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def describe(features: Sequence[FeatureSpec], images: Array, known: dict[str, Array] | None = None) -> Array:
    """N x D: the features of normalised images, side by side. `known` caches them between calls."""
    blocks, known = [], {} if known is None else known
    for spec in features:
        if (key := f"{spec.name} {spec.parameters}") not in known:
            known[key] = FEATURES[spec.name](images, **spec.parameters)
        block = known[key]
        block = block if spec.power == 1 else block**spec.power
        blocks.append(block if spec.weight == 1 else block * spec.weight)
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)


def build_classifier(spec: ClassifierSpec, artifact: bytes, classes: int) -> Classifier:
    return _CLASSIFIERS[spec.kind](artifact, classes, **spec.parameters)


class Pipeline:
    """Normalises glyphs, extracts and projects their features, and gives N x labels scores."""

    def __init__(self, spec: PipelineSpec, files: Mapping[str, bytes], classes: int) -> None:
        self.spec, self._classes = spec, classes
        self._projection = read_arrays(files[spec.projection]) if spec.projection else None
        self._artifact = files.get(spec.classifier.file, b"")

    @cached_property
    def classifier(self) -> Classifier:
        artifact, self._artifact = self._artifact, b""
        return build_classifier(self.spec.classifier, artifact, self._classes)

    def features(self, glyphs: Sequence[Ink]) -> Array:
        """What the classifier is given."""
        return self.reduce(describe(self.spec.features, self.spec.normaliser(glyphs)))

    def reduce(self, features: Array) -> Array:
        if projection := self._projection:
            features = (features.take(projection["columns"], axis=1) - projection["mean"]) @ projection["basis"]
        if self.spec.unit_length:
            features = features / (np.linalg.norm(features, self.spec.unit_length, axis=1, keepdims=True) + 1e-12)
        return np.ascontiguousarray(features, np.float32)

    def __call__(self, glyphs: Sequence[Ink]) -> Array:
        return in_chunks(lambda chunk: self.classifier(self.features(chunk)), glyphs)


def score_together(pipelines: Sequence[Pipeline], glyphs: Sequence[Ink]) -> Array:
    """N x pipelines x labels. The members of a vote share their normalised images and their descriptors."""

    def scores(chunk: Sequence[Ink]) -> Array:
        shared: dict[Normaliser, tuple[Array, dict[str, Array]]] = {}
        members = []
        for pipeline in pipelines:
            if (normaliser := pipeline.spec.normaliser) not in shared:
                shared[normaliser] = normaliser(chunk), {}
            members.append(pipeline.classifier(pipeline.reduce(describe(pipeline.spec.features, *shared[normaliser]))))
        return np.stack(members, axis=1)

    return in_chunks(scores, glyphs)
