"""The thresholds that a store has, each with the way to change it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import Store
from hatlekha.store.english_model import ENGLISH_FOLDER
from hatlekha.store.mark_model import MARKS_FOLDER
from hatlekha.store.model import Model
from hatlekha.store.provenance import Record
from hatlekha.store.table_model import TABLES_FOLDER
from hatlekha.store.text_model import TEXT_FOLDER
from hatlekha_training.fitting.lines import files_of
from hatlekha_training.fitting.writing import Folder, folder_of

Changed = TypeVar("Changed", bound=Record)


@dataclass(frozen=True)
class Setting:
    """One threshold, which several models may share."""

    name: str
    keys: tuple[str, ...]
    """The way to it through a manifest."""
    folders: Callable[[], Sequence[Folder]] = field(compare=False)

    def changed(self, folder: Folder, value: float) -> Folder:
        return folder._replace(manifest=_with(folder.manifest, self.keys, value))


def _with(record: Changed, keys: Sequence[str], value: float) -> Changed:
    own: Any = _with(getattr(record, keys[0]), keys[1:], value) if keys[1:] else value
    return record.model_copy(update={keys[0]: own})


def _of_models(store: Store, models: Sequence[Model]) -> Callable[[], list[Folder]]:
    return lambda: [folder_of(model.manifest, files_of(store, model)) for model in models]


def of_characters(store: Store, model: Model) -> Setting:
    return Setting(f"characters of {model.manifest.charset}", ("calibration", "threshold"), _of_models(store, [model]))


def of_numbers(store: Store, models: Sequence[Model]) -> Setting:
    if not all(model.manifest.lines for model in models):
        raise InvalidParameter("These models have no line network, and so no threshold for strings.")
    name = f"numbers in {', '.join(sorted(model.manifest.charset for model in models))}"
    return Setting(name, ("lines", "judge", "threshold"), _of_models(store, models))


def of_text(store: Store, language: str, has_choices: bool) -> Setting:
    what = "choices" if has_choices else "words"
    if language == "en":
        english = store.english_model()
        return Setting(
            f"English {what}", (what, "threshold"), lambda: [Folder(ENGLISH_FOLDER, english.manifest, english.files)]
        )
    bangla = store.text_model()
    return Setting(
        f"Bangla {what}", ("decoding", what, "threshold"), lambda: [Folder(TEXT_FOLDER, bangla.manifest, bangla.files)]
    )


def of_marks(store: Store) -> Setting:
    marks = store.mark_model()
    return Setting("ticks and choices", ("threshold",), lambda: [Folder(MARKS_FOLDER, marks.manifest, marks.files)])


def of_tables(store: Store) -> Setting:
    model = store.table_model()
    return Setting(
        "cells of tables", ("calibrated_threshold",), lambda: [Folder(TABLES_FOLDER, model.manifest, model.files)]
    )


def with_thresholds(values: dict[Setting, float]) -> list[Folder]:
    """The folders that change. Where two settings are one threshold, as a script's is, the stricter holds."""
    folders: dict[str, Folder] = {}
    for setting, value in sorted(values.items(), key=lambda pair: pair[1]):
        for folder in setting.folders():
            folders[folder.path] = setting.changed(folders.get(folder.path, folder), value)
    return list(folders.values())
