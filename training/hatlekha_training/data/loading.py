"""Load the training or the test part of what a user points at."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from hatlekha.charsets import CHARSETS, ascii_digits
from hatlekha.errors import InvalidData
from hatlekha.store.provenance import DataCredit
from hatlekha_training.data.catalogue import KNOWN_SETS
from hatlekha_training.data.formats import read_samples
from hatlekha_training.data.pages import Page, read_pages
from hatlekha_training.data.samples import Samples

Part = Literal["train", "test"]
_PART_NAMES = {
    "train": ("train.npz", "train", "train.csv", "train.zip", "train-images-idx3-ubyte.gz", "train-images-idx3-ubyte"),
    "test": ("test.npz", "test", "test.csv", "test.zip", "t10k-images-idx3-ubyte.gz", "t10k-images-idx3-ubyte"),
}


def set_name(path: Path) -> str:
    path = path.resolve()
    if any(path.name in names for names in _PART_NAMES.values()):
        return path.parent.name
    return path.name if path.is_dir() else path.stem


def find_set(root: Path, name: str) -> Path | None:
    return next((path for path in (root / name, root / f"{name}.zip") if path.exists()), None)


def require_set(root: Path, name: str) -> Path:
    if path := find_set(root, name):
        return path
    raise InvalidData(f"{name} is not in {root}. `hatlekha-train data` says where to get it.")


def part_path(path: Path, part: Part) -> Path | None:
    return next((path / name for name in _PART_NAMES[part] if (path / name).exists()), None)


def has_test_part(path: Path) -> bool:
    known = KNOWN_SETS.get(set_name(path))
    return part_path(path, "test") is not None or bool(known and known.held_out)


def load(path: Path, part: Part, encoding: str | None = None) -> Samples:
    """One part of a set. Data with no split of its own is given whole."""
    name = set_name(path)
    known = KNOWN_SETS.get(name)
    if part == "train" and known and known.held_out == "odd":
        raise InvalidData(f"{name} is kept as the unseen source, and is never fitted on.")
    if part == "test" and part_path(path, "train") and not part_path(path, "test"):
        raise InvalidData(f"{path} has a training part but no test part.")
    samples = read_samples(part_path(path, part) or path, name, encoding)
    if known and known.held_out == "odd":
        samples = samples[np.array([int(ascii_digits(Path(file).stem)) % 2 == 1 for file in samples.names.tolist()])]
    elif known and known.held_out:
        every = {"fifth": 5, "quarter": 4}[known.held_out]
        samples = samples[(np.arange(len(samples)) % every == every - 1) == (part == "test")]
    elif part == "train" and (test := part_path(path, "test")):
        tested = {image.tobytes() for image in read_samples(test, name, encoding).images}
        samples = samples[np.array([image.tobytes() not in tested for image in samples.images], bool)]
    if not len(samples):
        raise InvalidData(f"{path} holds no images.")
    return in_script(samples, known.digits) if known and known.digits else samples


def load_pages(path: Path, part: Part) -> list[Page]:
    """Empty if the set is not one of pages."""
    return read_pages(part_path(path, part) or path)


def in_script(samples: Samples, charset: str) -> Samples:
    """Labels 0 to 9 as the digits of a charset that has ten."""
    digits = [label for label in CHARSETS.get(charset, ()) if label.isdecimal()]
    if len(digits) != 10:
        return samples
    names = {str(value): digit for value, digit in enumerate(digits)}
    return replace(samples, labels=np.array([names.get(label, label) for label in samples.labels.tolist()]))


def load_charset(paths: Sequence[Path], part: Part, charset: str, encoding: str | None = None) -> Samples:
    """The samples of several sets that belong to a charset. A charset that we do not know takes them all."""
    parts = []
    for path in paths:
        samples = load(path, part, encoding)
        is_known_set = set_name(path) in KNOWN_SETS
        samples = samples if is_known_set else in_script(samples, charset)
        if charset in CHARSETS:
            strangers = sorted(set(samples.labels.tolist()) - set(CHARSETS[charset]))
            samples = samples.within(CHARSETS[charset])
            is_wider_set = is_known_set or all(any(s in labels for labels in CHARSETS.values()) for s in strangers)
            if not len(samples) or not is_wider_set:
                raise InvalidData(
                    f"{path} has labels that are not in {charset}: {', '.join(strangers[:10])}. "
                    "Correct them, or choose a new charset name to take the labels as they are."
                )
        parts.append(samples)
    return Samples.join(parts)


def credit_of(name: str, samples: int) -> DataCredit:
    known = KNOWN_SETS.get(name)
    return DataCredit(
        name=name,
        samples=samples,
        credit=known.credit if known else "supplied by whoever fitted this model",
        terms=known.terms if known else "not recorded",
    )


def credits(samples: Samples) -> list[DataCredit]:
    return [credit_of(name, len(part)) for name, part in samples.by_source()]


def merged_credits(first: Sequence[DataCredit], second: Sequence[DataCredit]) -> list[DataCredit]:
    return [*first, *(credit for credit in second if credit.name not in {known.name for known in first})]
