"""Choose the models of a store that a number or a code is read with."""

from collections.abc import Iterable, Sequence

from hatlekha.charsets import AUTO_CHARSETS, DIGIT_CHARSETS, digit_value
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import BUNDLED_STORE, DEFAULT_METHOD, Store
from hatlekha.store.model import Model

AUTO = "auto"
_OVERLAY = "To have the bundled models beneath yours, pass --overlay."


def charset_list(charsets: str | Iterable[str]) -> list[str]:
    """The names in a list, or in a string with commas between them, each once."""
    is_list = isinstance(charsets, Iterable) and not isinstance(charsets, str)
    names = list(charsets) if is_list else str(charsets).split(",")
    if not all(isinstance(name, str) for name in names):
        raise InvalidParameter("charset must be a name, or a list of names.")
    return list(dict.fromkeys(filter(None, map(str.strip, names))))


def _named(store: Store, charset: str, method: str | None) -> Model:
    model = store.model(charset, method) if charset in store.methods else None
    if model is None and charset in DIGIT_CHARSETS and (BUNDLED_STORE / charset).is_dir():
        raise InvalidParameter(f"The store has no model of {charset}. {_OVERLAY}")
    if model is None or any(digit_value(label) is None for label in model.labels):
        offered = [AUTO, *(name for name in DIGIT_CHARSETS if name in store.methods)]
        raise InvalidParameter.choice("For digits, the charset", charset, offered)
    return model


def _automatic(store: Store, method: str | None, scripts: Sequence[str]) -> list[Model]:
    """Those of `scripts` that the store has with the method. If it has none of them, any digits that it has."""
    wanted = sorted(scripts)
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


def digit_models(
    store: Store, charset: str | Iterable[str], method: str | None, scripts: Sequence[str] | None = None
) -> list[Model]:
    """A model for each script that a string may be in: each named charset, and for `auto` each of `scripts`."""
    names = charset_list(charset) or [""]
    models = _automatic(store, method, scripts or AUTO_CHARSETS) if AUTO in names else []
    models += [_named(store, name, method) for name in sorted(names) if name != AUTO]
    return store.own_first(list(dict.fromkeys(models)))
