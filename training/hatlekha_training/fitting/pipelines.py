"""Fit one pipeline of a recipe."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hatlekha.arrays import Array
from hatlekha.store.manifest import ClassifierSpec, FeatureSpec, PipelineSpec
from hatlekha.store.pipeline import Pipeline, describe, in_chunks
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.artifacts import artifact_name
from hatlekha_training.fitting.classifiers import FITTERS
from hatlekha_training.fitting.projections import PROJECTIONS, learn_tilings
from hatlekha_training.fitting.prototypes import prototypes, refine
from hatlekha_training.recipes import LEARNT, Chain
from hatlekha_training.synthesis.bending import bend
from hatlekha_training.synthesis.scanning import rescan

_MOST_BENT_COPIES = 60  # Of each glyph.
_ENOUGH_TO_MEASURE = 2000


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


def with_copies(chain: Chain, glyphs: Samples, seed: int) -> Samples:
    """The glyphs, and after them the copies that the chain asks for."""
    rng, parts = np.random.default_rng(seed), [glyphs]
    sources = [part for _, part in glyphs.by_source()]
    for source in sources if chain.distort_up_to else ():
        parts.append(with_distortions(source, chain.distort_up_to // len(sources), seed)[len(source) :])
    for source in sources:
        count = int(np.clip(chain.bend_up_to // len(sources) - len(source), 0, _MOST_BENT_COPIES * len(source)))
        copies = source[np.resize(rng.permutation(len(source)), count)]
        parts.append(copies.with_images([bend(glyph, rng) for glyph in copies.images]))
    return Samples.join(parts)


def _balanced(spec: FeatureSpec, images: Array) -> FeatureSpec:
    """With its weight for unit total variance, times its own."""
    spread = float(describe([spec.model_copy(update={"weight": 1.0})], images).var(axis=0).sum()) ** 0.5
    return spec.model_copy(update={"weight": float(f"{spec.weight / (spread + 1e-9):.4g}")})


def fit_features(
    chain: Chain, glyphs: Samples, labels: list[str], seed: int
) -> tuple[PipelineSpec, dict[str, bytes], Array]:
    """Everything before the classifier, and the glyphs' features."""
    inks = list(glyphs.images)
    images = chain.normaliser(inks[:: max(len(inks) // _ENOUGH_TO_MEASURE, 1)])
    features = [_balanced(spec, images) for spec in chain.features] if chain.balances_features else list(chain.features)
    features = [
        spec.model_copy(update={"parameters": {**spec.parameters, "fixed": learn_tilings(images, seed)}})
        if spec.parameters.get("fixed") == LEARNT
        else spec
        for spec in features
    ]
    matrix = in_chunks(lambda chunk: describe(features, chain.normaliser(chunk)), inks)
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
    return spec, files, in_chunks(Pipeline(spec, files, len(labels)).reduce, matrix)  # type: ignore[arg-type]


def fit_pipeline(
    chain: Chain, glyphs: Samples, labels: list[str], seed: int, use_prototypes: bool = False
) -> FittedPipeline:
    real, glyphs = slice(len(glyphs)), with_copies(chain, glyphs, seed)
    spec, files, features = fit_features(chain, glyphs, labels, seed)
    targets, options = glyphs.targets(labels), chain.classifier.options
    if use_prototypes and chain.prototypes:
        count = min(chain.prototypes, chain.prototypes_a_class * len(labels))
        # A distorted copy is no second sample, so it has no part in a mean.
        means, owners = prototypes(features[real], targets[real], glyphs.sources[real], count, seed)
        if chain.unit_length:
            means /= np.linalg.norm(means, chain.unit_length, axis=1, keepdims=True) + 1e-12
        if chain.classifier.name in ("svm", "reduced_svm"):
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
