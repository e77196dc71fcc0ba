"""The templates that a reader can use: its store's, and those that it is given."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias
from weakref import WeakKeyDictionary

from hatlekha.errors import InvalidParameter, StoreError
from hatlekha.forms.fields import read_field
from hatlekha.forms.reading import checked_version
from hatlekha.forms.template import PREPARED, Template
from hatlekha.kind import Models
from hatlekha.store.catalogue import FORMS_FOLDER

TemplateSource: TypeAlias = Template | str | bytes | Mapping[str, Any] | tuple[Any, ...]
"""A template, the name of one in the store, its JSON as text, bytes or an object, or a tuple of several such."""


class TemplateLibrary:
    def __init__(self, models: Models) -> None:
        self._store, self._limits, self._read_by_kind = models.store, models.limits, partial(read_field, models)
        self._stored: dict[str, Template] = {}
        self._versions: WeakKeyDictionary[Template, str] = WeakKeyDictionary()

    def version(self, template: Template) -> str:
        """Of the template with this store's models. Raises if they cannot read its fields."""
        if template not in self._versions:
            try:
                self._versions[template] = checked_version(template, self._read_by_kind)
            except InvalidParameter:
                PREPARED.forget(template)
                raise
        return self._versions[template]

    def _named(self, name: str) -> Template:
        if name not in self._store.forms:
            offered = ", ".join(self._store.forms) or "none"
            raise InvalidParameter(
                f"The store has no template {name[:60]!r}; it has {offered}. Send the template itself."
            )
        key, problems = f"{FORMS_FOLDER}/{name}", self._store.problems
        if name not in self._stored and key not in problems:
            try:
                self.version(template := Template.load(self._store.forms[name], self._limits))
                self._stored[name] = template
            except Exception as error:  # Whatever is wrong with one file, the others must still serve.
                problems[key] = f"{key}.json cannot be used. {error}"
        if name not in self._stored:
            raise StoreError(problems[key])
        return self._stored[name]

    def stored(self, previous: "TemplateLibrary | None" = None) -> dict[str, Template]:
        """The store's usable templates, by name. One that has become damaged is kept from `previous`."""
        for name in self._store.forms:
            with suppress(StoreError):
                self._named(name)
            if previous and name in previous._stored:
                self._stored.setdefault(name, previous._stored[name])
        return dict(self._stored)

    def candidates(self, source: TemplateSource | None) -> list[Template]:
        """Those that are given, or else all of the store's. A string is never taken for a path."""
        if source is None:
            stored = self.stored()
            for name in self._store.forms.keys() - stored.keys():
                self._store.warn_once(
                    f"{self._store.problems[f'{FORMS_FOLDER}/{name}']} Its pages will get wrong_form."
                )
            if not stored:
                raise InvalidParameter(f"Send a template. The store has none in its folder {FORMS_FOLDER}.")
            return list(stored.values())
        if isinstance(source, tuple) and source:
            return list(dict.fromkeys(template for one in source for template in self.candidates(one or "")))
        if isinstance(source, str) and not source.lstrip("\ufeff \t\r\n").startswith("{"):
            return [self._named(source)]
        if isinstance(source, Template):
            return [source]
        if not isinstance(source, str | bytes | Mapping):
            raise InvalidParameter("A template is a JSON object, or the name of one in the store.")
        return [Template.load(source.encode(errors="replace") if isinstance(source, str) else source, self._limits)]
