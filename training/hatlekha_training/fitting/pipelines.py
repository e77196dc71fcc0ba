"""Fit one pipeline of a recipe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hatlekha.arrays import Array
from hatlekha.store.manifest import ClassifierSpec, PipelineSpec
from hatlekha.store.pipeline import Pipeline, describe, in_chunks
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.artifacts import artifact_name
from hatlekha_training.fitting.classifiers import FITTERS
from hatlekha_training.fitting.projections import PROJECTIONS, learn_tilings
from hatlekha_training.fitting.prototypes import prototypes, refine
from hatlekha_training.recipes import LEARNT, Chain
from hatlekha_training.synthesis.scanning import rescan


@dataclass(frozen=True)
class FittedPipeline:
    pipeline: Pipeline
    files: dict[str, bytes]
    estimator: Any


def with_distortions(glyphs: Samples, total: int, seed: int) -> Samples:
    """The glyphs, and distorted copies to bring them up to `total`."""
    rng = np.random.default_rng(seed)
    copies = glyphs[np.resize(rng.permutation(len(glyphs)), int(np.clip(total - len(glyphs), 0, 10 * len(glyphs))))]
    return Samples.join([glyphs, copies.with_images([rescan(glyph, rng) for glyph in copies.images])])


def fit_features(
    chain: Chain, glyphs: Samples, labels: list[str], seed: int
) -> tuple[PipelineSpec, dict[str, bytes], Array]:
    """Everything before the classifier, and the glyphs' features."""
    images = chain.normaliser(list(glyphs.images))
    features = [
        spec.model_copy(update={"parameters": {**spec.parameters, "fixed": learn_tilings(images, seed)}})
        if spec.parameters.get("fixed") == LEARNT
        else spec
        for spec in chain.features
    ]
    matrix = in_chunks(lambda chunk: describe(features, np.asarray(chunk)), images)  # type: ignore[arg-type]
    files, projection = {}, None
    if chain.projection:
        basis = PROJECTIONS[chain.projection.name](matrix, glyphs.targets(labels), seed, **chain.projection.options)
        files[projection := artifact_name("basis", basis)] = basis
    spec = PipelineSpec(
        normaliser=chain.normaliser,
        features=features,
        projection=projection,
        unit_length=chain.unit_length,
        classifier=ClassifierSpec(kind="svm"),  # Until one is fitted.
    )
    return spec, files, Pipeline(spec, files, len(labels)).reduce(matrix)


def fit_pipeline(
    chain: Chain, glyphs: Samples, labels: list[str], seed: int, use_prototypes: bool = False
) -> FittedPipeline:
    real = slice(len(glyphs))
    if chain.distort_up_to:
        sources = [part for _, part in glyphs.by_source()]
        copies = [with_distortions(part, chain.distort_up_to // len(sources), seed)[len(part) :] for part in sources]
        glyphs = Samples.join([glyphs, *copies])
    spec, files, features = fit_features(chain, glyphs, labels, seed)
    targets, options = glyphs.targets(labels), chain.classifier.options
    if use_prototypes and chain.prototypes:
        # A distorted copy is no second sample, so it has no part in a mean.
        means, owners = prototypes(features[real], targets[real], glyphs.sources[real], chain.prototypes, seed)
        if chain.unit_length:
            means /= np.linalg.norm(means, chain.unit_length, axis=1, keepdims=True) + 1e-12
        if chain.classifier.name == "svm":
            options = options | {"landmarks": means}
        elif chain.refine_prototypes:
            features, targets = refine(means, owners, features, targets, seed), owners
        else:
            features, targets = means, owners
    fitted = FITTERS[chain.classifier.name](features, targets, seed, **options)
    name = artifact_name(fitted.spec.kind, fitted.artifact)
    files[name] = fitted.artifact
    spec = spec.model_copy(update={"classifier": fitted.spec.model_copy(update={"file": name})})
    return FittedPipeline(Pipeline(spec, files, len(labels)), files, fitted.estimator)
