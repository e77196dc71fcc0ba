"""Which of a store's models a reading uses."""

from collections.abc import Sequence

from hatlekha.charsets import DIGIT_CHARSETS, EXPERIMENTAL, digit_value
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.model import Model

AUTO = "auto"
PAGE_CHARSET = "bangla-basic"
_OVERLAY = "To have the bundled models beneath yours, pass --overlay."


def _named(store: Store, charset: str, method: str | None) -> Model:
    model = store.model(charset, method) if charset in store.methods else None
    if model is None and charset in DIGIT_CHARSETS:
        raise InvalidParameter(f"The store has no model of {charset}. {_OVERLAY}")
    if model is None or any(digit_value(label) is None for label in model.labels):
        offered = [AUTO, *(name for name in DIGIT_CHARSETS if name in store.methods)]
        raise InvalidParameter.choice("For digits, the charset", charset, offered)
    return model


def digit_models(store: Store, charset: str, method: str | None, scripts: Sequence[str] | None = None) -> list[Model]:
    """The models that a string may be in: a named charset's, or for `auto` those of `scripts` with the method."""
    if charset != AUTO:
        return [_named(store, charset, method)]
    # Odia has seen few writers, and with no country to suggest it, it would only steal from the others.
    wanted = sorted(scripts or set(DIGIT_CHARSETS) - EXPERIMENTAL)
    charsets = [name for name in wanted if name in store.methods] or sorted(set(DIGIT_CHARSETS) & set(store.methods))
    if not charsets:
        raise InvalidParameter(f"The store has no model of digits, only of {', '.join(store.methods)}. {_OVERLAY}")
    if missing := [name for name in wanted if name not in store.methods]:
        store.warn_once(f"The store has no model of {', '.join(missing)}, so such strings are not read. {_OVERLAY}")
    offered = {name for script in charsets for name in store.methods[script]}
    if method is None:
        method = DEFAULT_METHOD if DEFAULT_METHOD in offered else store.default_method(charsets[0])
    if method not in offered:
        raise InvalidParameter.choice("For digits, the method", method, offered)
    return store.usable([name for name in charsets if method in store.methods[name]], method)
