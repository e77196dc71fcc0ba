"""A folder of models and postal directories, loaded as they are asked for."""

import logging
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import HatlekhaError, InvalidParameter, StoreError
from hatlekha.recognition.bangla_tokens import spell
from hatlekha.store.changes import finish_change
from hatlekha.store.directory import POSTAL_FOLDER, SUFFIX, Directory, load_directory
from hatlekha.store.english_model import ENGLISH_FOLDER, EnglishModel, load_english_model
from hatlekha.store.manifest import MANIFEST
from hatlekha.store.mark_model import MARKS_FOLDER, MarkModel, load_mark_model
from hatlekha.store.model import Model, load_model
from hatlekha.store.table_model import TABLES_FOLDER, TableModel, load_table_model
from hatlekha.store.text_model import TEXT_FOLDER, TextModel, load_text_model

DEFAULT_METHOD = "cnn"
FORMS_FOLDER = "forms"
CHECKPOINTS_FOLDER = ".checkpoints"
_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries the store inside the package; a checkout has it alongside.
BUNDLED_STORE = _PACKAGE / "model_store" if (_PACKAGE / "model_store").is_dir() else _PACKAGE.parent / "model_store"
_LOADERS: dict[str, Callable[[Path], Any]] = {
    TEXT_FOLDER: load_text_model,
    ENGLISH_FOLDER: load_english_model,
    MARKS_FOLDER: load_mark_model,
    TABLES_FOLDER: load_table_model,
}
"""Of the models that serve all charsets, by their folders."""


def fingerprint(root: Path) -> list[tuple[str, int, int]]:
    """A value that changes when any file of a store does."""
    found = []
    for folder, inner, names in os.walk(root, followlinks=True):
        inner[:] = [name for name in inner if name != CHECKPOINTS_FOLDER]
        for name in names:
            with suppress(OSError):
                status = os.stat(os.path.join(folder, name))
                found.append((os.path.join(folder, name), status.st_mtime_ns, status.st_size))
    return sorted(found)


def _writable(name: str) -> str:
    """A file's name, which may not be Unicode, as JSON and logs can hold it."""
    return name.encode(errors="backslashreplace").decode()


def _model_folders(root: Path) -> dict[tuple[str, str], Path]:
    return {
        (_writable(path.parts[-3]), _writable(path.parts[-2])): path.parent
        for path in sorted(root.glob(f"*/*/{MANIFEST}"))
    }


class Store:
    """A folder of models and postal directories, each loaded when it is first asked for.

    With `overlay`, the bundled models serve wherever `root` has none of that charset and method.
    """

    def __init__(self, root: "str | os.PathLike[str] | None" = None, overlay: bool = False) -> None:
        self.root = BUNDLED_STORE if root is None else Path(root)
        finish_change(self.root)
        self._own = _model_folders(self.root)
        own_folders = {name for name in _LOADERS if (self.root / name / MANIFEST).exists()}
        self.forms = {_writable(path.stem): path for path in sorted((self.root / FORMS_FOLDER).glob("*.json"))}
        """The files of its templates, by name."""
        if not (self._own or own_folders or self.forms or any((self.root / POSTAL_FOLDER).glob(f"*{SUFFIX}"))):
            raise StoreError(f"{self.root} holds no models. Fit one with `hatlekha-train fit --store`.")
        # A store with no model of characters has the bundled ones.
        self.folders = (_model_folders(BUNDLED_STORE) if overlay or not self._own else {}) | self._own
        self.methods: dict[str, list[str]] = {}
        """The methods of each charset."""
        for charset, method in sorted(self.folders):
            self.methods.setdefault(charset, []).append(method)
        # A store of one's own still has the bundled directories and general models, unless it brings its own.
        tables = [path for root in (BUNDLED_STORE, self.root) for path in (root / POSTAL_FOLDER).glob(f"*{SUFFIX}")]
        self.countries = {_writable(path.name.removesuffix(SUFFIX)): path for path in tables}
        self._general_folders = {
            name: (self.root if name in own_folders else BUNDLED_STORE) / name for name in _LOADERS
        }
        self._general: dict[str, Any] = {}
        self._warnings: set[str] = set()
        self._stamps: dict[str, list[int]] = {}
        self.models: dict[tuple[str, str], Model] = {}
        self.problems: dict[str, str] = {}
        """What could not be loaded, and why."""
        self._directories: dict[str, Directory] = {}

    def warn_once(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            logging.getLogger("hatlekha").warning(message)

    def default_charset(self, preferred: str = DEFAULT_CHARSET) -> str:
        return next(name for name in (preferred, DEFAULT_CHARSET, *self.methods) if name in self.methods)

    def default_method(self, charset: str) -> str:
        methods = self.methods[charset]
        return next(name for name in (DEFAULT_METHOD, "gradient_svm", *methods) if name in methods)

    def model(self, charset: str | None = None, method: str | None = None) -> Model:
        charset = self.default_charset() if charset is None else charset
        if charset not in self.methods:
            raise InvalidParameter.choice("charset", charset, self.methods)
        method = self.default_method(charset) if method is None else method
        if method not in self.methods[charset]:
            raise InvalidParameter.choice(f"For {charset}, the method", method, self.methods[charset])
        return self.models.get((charset, method)) or self._load(charset, method)

    def usable(self, charsets: list[str], method: str) -> list[Model]:
        """A method's models for some charsets, without the damaged ones, unless all are."""
        models = []
        for charset in charsets:
            with suppress(StoreError):
                models.append(self.model(charset, method))
        return models or [self.model(charsets[0], method)]

    def own_first(self, models: list[Model]) -> list[Model]:
        """The store's own models before the bundled ones beneath them, so that its own line network is used."""
        return sorted(models, key=lambda model: (model.manifest.charset, model.manifest.method) not in self._own)

    def _load(self, charset: str, method: str, checked: dict[tuple[Path, str], bytes] | None = None) -> Model:
        name = f"{charset}/{method}"
        if name not in self.problems:
            try:
                self.models[charset, method] = load_model(self.folders[charset, method], checked)
                return self.models[charset, method]
            except StoreError as error:
                self.problems[name] = _writable(error.detail)
        raise StoreError(self.problems[name])

    def directory(self, country: str) -> Directory:
        code = country.upper()
        if code not in self.countries:
            raise InvalidParameter.choice("country", country, self.countries)
        if code not in self._directories:
            self._directories[code] = load_directory(self.countries[code])
        return self._directories[code]

    def _general_model(self, name: str) -> Any:
        if name not in self._general and name not in self.problems:
            try:
                self._general[name] = _LOADERS[name](self._general_folders[name])
            except StoreError as error:
                self.problems[name] = error.detail
        if name not in self._general:
            raise StoreError(self.problems[name])
        return self._general[name]

    def text_model(self) -> TextModel:
        return self._general_model(TEXT_FOLDER)

    def english_model(self) -> EnglishModel:
        return self._general_model(ENGLISH_FOLDER)

    def mark_model(self) -> MarkModel:
        return self._general_model(MARKS_FOLDER)

    def table_model(self) -> TableModel:
        return self._general_model(TABLES_FOLDER)

    def text_model_for(self, directory: Directory) -> TextModel | None:
        """If the directory names its places in Bangla. Codes are still read when that model is damaged."""
        with suppress(StoreError):
            return self.text_model() if any(map(spell, directory.local_names)) else None
        return None

    def _take_unchanged(self, previous: "Store") -> None:
        """Share with `previous` whatever it loaded from files that are still as they were."""

        def is_unchanged(name: str, folder: Path, files: Iterable[str]) -> bool:
            paths = [os.path.normpath(folder / file) for file in files]
            return name not in previous.problems and all(
                path in self._stamps and self._stamps[path] == previous._stamps.get(path) for path in paths
            )

        for key, model in previous.models.items():
            folder = self.folders.get(key)
            if (
                folder
                and folder == previous.folders.get(key)
                and is_unchanged("/".join(key), folder, [MANIFEST, *model.manifest.files])
            ):
                self.models[key] = model
        for code, directory in previous._directories.items():
            path = self.countries.get(code)
            if path and path == previous.countries.get(code) and is_unchanged(code, path.parent, [path.name]):
                self._directories[code] = directory
        for name, general in previous._general.items():
            folder = self._general_folders[name]
            if folder == previous._general_folders[name] and is_unchanged(name, folder, [MANIFEST, *general.files]):
                self._general[name] = general

    def load_all(self, previous: "Store | None" = None) -> None:
        """Load everything now. What is damaged goes into `problems`, and is kept from `previous` if it was there."""
        files = (file for root in {self.root, BUNDLED_STORE} for file in fingerprint(root))
        self._stamps = {os.path.normpath(path): stamp for path, *stamp in files}
        if previous:
            self._take_unchanged(previous)
        checked: dict[tuple[Path, str], bytes] = {}
        for charset, method in sorted(self.folders.keys() - self.models.keys()):
            try:
                self._load(charset, method, checked)
            except StoreError:
                if previous and (charset, method) in previous.models:
                    self.models[charset, method] = previous.models[charset, method]
        self.models = dict(sorted(self.models.items()))
        for country in self.countries:
            try:
                self.directory(country)
            except HatlekhaError as error:
                self.problems[country] = _writable(error.detail)
                if previous and country in previous._directories:
                    self._directories[country] = previous._directories[country]
        for name in _LOADERS:
            try:
                self._general_model(name)
            except StoreError:
                if previous and name in previous._general:
                    self._general[name] = previous._general[name]
