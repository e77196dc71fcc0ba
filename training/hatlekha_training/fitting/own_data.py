"""Fit a method on a user's data."""

import json
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.model import Model
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.models import Job, Networks, build_model, labels_of
from hatlekha_training.recipes import Recipe

_WIDEST_CHARSET = "bangla-all"


def with_settings(recipe: Recipe, settings: Sequence[str]) -> Recipe:
    """Apply overrides such as `zones.count=16`, `sparse.rule=mass` or `normaliser.blur=0`."""
    chains = list(recipe.chains)
    for setting in settings:
        target, _, text = setting.partition("=")
        name, _, option = target.partition(".")
        try:
            change = {option: json.loads(text)}
        except ValueError:
            change = {option: text}
        names = {part.name for c in chains for part in (*c.features, c.classifier, c.projection) if part} | {
            "normaliser"
        }
        if name not in names or not option or not text or not chains:
            raise InvalidParameter.choice(
                "In --set STEP.OPTION=VALUE, the step", name, names if chains else ["none for cnn"]
            )
        for index, chain in enumerate(chains):
            features = [
                f.model_copy(update={"parameters": f.parameters | change}) if f.name == name else f
                for f in chain.features
            ]
            chain = replace(chain, features=tuple(features))
            if name == "normaliser":
                chain = replace(
                    chain, normaliser=chain.normaliser.model_validate(chain.normaliser.model_dump() | change)
                )
            if chain.classifier.name == name:
                chain = replace(chain, classifier=replace(chain.classifier, options=chain.classifier.options | change))
            if chain.projection and chain.projection.name == name:
                chain = replace(chain, projection=replace(chain.projection, options=chain.projection.options | change))
            chains[index] = chain
    return replace(recipe, chains=tuple(chains))


def _source_of(start: str) -> tuple[Store, str]:
    """`--from` names a bundled charset, with or without /cnn, or a model's folder in any store."""
    folder = Path(start).resolve()
    if (folder / "manifest.json").exists():
        return Store(folder.parent.parent), folder.parent.name
    return Store(), start.removesuffix(f"/{DEFAULT_METHOD}")


def fit_own(
    job: Job, samples: Samples, tests: Sequence[Samples] = (), start: str | None = None, epochs: int | None = None
) -> tuple[Model, dict[str, bytes]]:
    glyphs = samples.glyphs()
    if len(glyphs) < len(samples):
        print(f"Left out {len(samples) - len(glyphs)} blank images.")
    labels_of(job.charset, glyphs)
    fitting, validation = glyphs.split(job.seed)
    bundled = Store()
    nearest = job.charset if job.charset in bundled.methods else _WIDEST_CHARSET
    networks = Networks.of(bundled, nearest)
    if job.recipe.chains:
        if start or epochs:
            raise InvalidParameter(f"--from and --epochs are for networks. Use them with --method {DEFAULT_METHOD}.")
        return build_model(job, fitting, validation, networks, tests)
    if find_spec("torch") is None:
        raise InvalidParameter(
            "Fitting a network needs torch. Install the `neural` extra, or use --method gradient_svm."
        )
    from hatlekha_training.neural.glyph_network import Plan, fit_glyph_network

    data, base = credits(fitting), None
    if start:
        store, charset = _source_of(nearest if start == DEFAULT_METHOD else start)
        base = Networks.of(store, charset).glyph
        data += store.model(charset, DEFAULT_METHOD).manifest.data  # Its terms pass on to what is made from it.
    draws = epochs * len(fitting) if epochs else max(20 * len(fitting), 20_000 if start else 100_000)
    network = fit_glyph_network(fitting, Plan(draws), job.seed, start=base)
    return build_model(job, fitting, validation, replace(networks, glyph=network), tests, data)
