"""A folder of models and postal directories, loaded as they are asked for."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from hatlekha.charsets import DEFAULT_CHARSET
from hatlekha.errors import InvalidParameter, StoreError
from hatlekha.recognition.bangla_tokens import spell
from hatlekha.store.directory import POSTAL_FOLDER, SUFFIX, Directory, load_directory
from hatlekha.store.manifest import MANIFEST
from hatlekha.store.model import Model, load_model
from hatlekha.store.text_model import TEXT_FOLDER, TextModel, load_text_model

DEFAULT_METHOD = "cnn"
FORMS_FOLDER = "forms"
_PACKAGE = Path(__file__).resolve().parent.parent
# The wheel carries the store inside the package; a checkout has it alongside.
BUNDLED_STORE = _PACKAGE / "model_store" if (_PACKAGE / "model_store").is_dir() else _PACKAGE.parent / "model_store"


def fingerprint(root: Path) -> list[tuple[str, int, int]]:
    """A value that changes when any file of a store does."""
    found = []
    for folder, _, names in os.walk(root, followlinks=True):
        for name in names:
            with suppress(OSError):
                status = os.stat(os.path.join(folder, name))
                found.append((os.path.join(folder, name), status.st_mtime_ns, status.st_size))
    return sorted(found)


def _model_folders(root: Path) -> dict[tuple[str, str], Path]:
    return {(path.parts[-3], path.parts[-2]): path.parent for path in sorted(root.glob(f"*/*/{MANIFEST}"))}


class Store:
    """A folder of models and postal directories, each loaded when it is first asked for.

    With `overlay`, the bundled models serve wherever `root` has none of that charset and method.
    """

    def __init__(self, root: "str | os.PathLike[str] | None" = None, overlay: bool = False) -> None:
        self.root = BUNDLED_STORE if root is None else Path(root)
        self._own = _model_folders(self.root)
        has_text = (self.root / TEXT_FOLDER / MANIFEST).exists()
        self.forms = {path.stem: path for path in sorted((self.root / FORMS_FOLDER).glob("*.json"))}
        """The files of its templates, by name."""
        if (
            not self._own
            and not has_text
            and not self.forms
            and not any((self.root / POSTAL_FOLDER).glob(f"*{SUFFIX}"))
        ):
            raise StoreError(f"{self.root} holds no models. Fit one with `hatlekha-train fit --store`.")
        # A store into which only directories, templates or a text model were put has the bundled models too.
        self.folders = (_model_folders(BUNDLED_STORE) if overlay or not self._own else {}) | self._own
        self.methods: dict[str, list[str]] = {}
        """The methods of each charset."""
        for charset, method in sorted(self.folders):
            self.methods.setdefault(charset, []).append(method)
        # A store of one's own still has the bundled directories and text model, unless it brings its own.
        tables = [path for root in (BUNDLED_STORE, self.root) for path in (root / POSTAL_FOLDER).glob(f"*{SUFFIX}")]
        self.countries = {path.name.removesuffix(SUFFIX): path for path in tables}
        self._text_folder = (self.root if has_text else BUNDLED_STORE) / TEXT_FOLDER
        self._text: TextModel | None = None
        self._warnings: set[str] = set()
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
                self.problems[name] = error.detail
        raise StoreError(self.problems[name])

    def directory(self, country: str) -> Directory:
        code = country.upper()
        if code not in self.countries:
            raise InvalidParameter.choice("country", country, self.countries)
        if code not in self._directories:
            self._directories[code] = load_directory(self.countries[code])
        return self._directories[code]

    def text_model(self) -> TextModel:
        if self._text is None and TEXT_FOLDER not in self.problems:
            try:
                self._text = load_text_model(self._text_folder)
            except StoreError as error:
                self.problems[TEXT_FOLDER] = error.detail
        if self._text is None:
            raise StoreError(self.problems[TEXT_FOLDER])
        return self._text

    def text_model_for(self, directory: Directory) -> TextModel | None:
        """If the directory names its places in Bangla. Codes are still read when that model is damaged."""
        with suppress(StoreError):
            return self.text_model() if any(map(spell, directory.local_names)) else None
        return None

    def load_all(self, previous: "Store | None" = None) -> None:
        """Load everything now. What is damaged goes into `problems`, and is kept from `previous` if it was there."""
        checked: dict[tuple[Path, str], bytes] = {}
        for charset, methods in self.methods.items():
            for method in methods:
                try:
                    self._load(charset, method, checked)
                except StoreError:
                    if previous and (charset, method) in previous.models:
                        self.models[charset, method] = previous.models[charset, method]
        for country in self.countries:
            try:
                self.directory(country)
            except StoreError as error:
                self.problems[country] = error.detail
                if previous and country in previous._directories:
                    self._directories[country] = previous._directories[country]
        try:
            self.text_model()
        except StoreError:
            self._text = previous._text if previous else None
