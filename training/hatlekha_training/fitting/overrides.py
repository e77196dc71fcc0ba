"""Change a recipe's options, as `fit --set STEP.OPTION=VALUE` asks."""

import inspect
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hatlekha.errors import InvalidParameter
from hatlekha.features import FEATURES
from hatlekha.glyphs.normalise import Normaliser
from hatlekha_training.earlier_recipes import EARLIER_RECIPES
from hatlekha_training.fitting.classifiers import FITTERS
from hatlekha_training.fitting.projections import PROJECTIONS
from hatlekha_training.recipes import RECIPES, Chain, Recipe, Step

_NORMALISER = "normaliser"
_INPUTS = {"images", "features", "targets", "seed"}


def _options_of(function: Callable[..., Any]) -> list[str]:
    return [name for name in inspect.signature(function).parameters if name not in _INPUTS]


def _settable(recipe: Recipe) -> list[str]:
    """Every STEP.OPTION of the recipe."""
    steps: dict[str, list[str]] = {}
    for chain in recipe.chains:
        steps[_NORMALISER] = [name for name in Normaliser.model_fields if name != "version"]
        steps |= {feature.name: _options_of(FEATURES[feature.name]) for feature in chain.features}
        steps |= {chain.projection.name: _options_of(PROJECTIONS[chain.projection.name])} if chain.projection else {}
        steps[chain.classifier.name] = _options_of(FITTERS[chain.classifier.name])
    return [f"{step}.{option}" for step, options in steps.items() for option in options]


def _changed(chain: Chain, name: str, change: dict[str, Any]) -> Chain:
    def updated(step: Step) -> Step:
        return replace(step, options=step.options | change) if step.name == name else step

    if name == _NORMALISER:
        return replace(chain, normaliser=Normaliser.model_validate(chain.normaliser.model_dump() | change))
    features = tuple(
        one.model_copy(update={"parameters": one.parameters | change}) if one.name == name else one
        for one in chain.features
    )
    projection = chain.projection and updated(chain.projection)
    return replace(chain, features=features, projection=projection, classifier=updated(chain.classifier))


def _chosen_options(recipe: Recipe) -> set[str]:
    """Each STEP.OPTION of a feature that the recipe gives a value."""
    return {f"{one.name}.{option}" for chain in recipe.chains for one in chain.features for option in one.parameters}


def recipe_for(method: str, settings: Sequence[str]) -> Recipe:
    """Today's, unless the settings name a step, or a feature's option, that only the method's earlier recipe uses."""
    named = {setting.partition("=")[0] for setting in settings}
    today, earlier = RECIPES[method], EARLIER_RECIPES.get(method, RECIPES[method])
    only_earlier = {*_settable(earlier)} - {*_settable(today)} | _chosen_options(earlier) - _chosen_options(today)
    steps, earlier_steps = ({one.partition(".")[0] for one in _settable(recipe)} for recipe in (today, earlier))
    if {one.partition(".")[0] for one in named} & (earlier_steps - steps):
        return earlier
    return earlier if named & only_earlier and named <= {*_settable(earlier)} else today


def with_settings(recipe: Recipe, settings: Sequence[str]) -> Recipe:
    """The recipe with overrides such as `zones.count=16`, `sparse.rule=mass` or `normaliser.blur=0`."""
    for setting in settings:
        target, _, text = setting.partition("=")
        if not (settable := _settable(recipe)):
            raise InvalidParameter("The method cnn has no options for --set.")
        if target not in settable:
            raise InvalidParameter.choice("In --set STEP.OPTION=VALUE,", target, settable)
        if not text:
            raise InvalidParameter(f"--set {target} needs a value, as in {target}=4.")
        name, _, option = target.partition(".")
        change = {option: text}
        with suppress(ValueError):
            change = {option: json.loads(text)}
        recipe = replace(recipe, chains=tuple(_changed(chain, name, change) for chain in recipe.chains))
    return recipe
