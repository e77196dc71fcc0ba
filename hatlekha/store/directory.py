"""A country's postal directory: xz-compressed JSON."""

import json
import lzma
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path

from hatlekha.errors import StoreError
from hatlekha.store.gazetteer import Gazetteer
from hatlekha.store.manifest import parse_versioned

FORMAT_VERSION = 2
POSTAL_FOLDER = "postal"
SUFFIX = ".json.xz"


@dataclass(frozen=True, slots=True)
class Place:
    name: str
    district: str
    region: str
    local_name: str | None = None
    """The name in the country's own script, where the directory has it."""


@dataclass(frozen=True)
class Directory:
    """A country's postal codes, with their places, and the scripts and lengths that they come in."""

    country: str
    charsets: list[str]
    lengths: list[int]
    credit: str
    codes: dict[str, str]
    """A line for each place of a code, with tabs between its fields: far smaller in memory than objects."""
    local_names: dict[str, str] = field(default_factory=dict, kw_only=True)
    """Districts' and regions' names in the country's own script, to their names in `codes`. Format 1 has none."""

    def places(self, code: str) -> list[Place]:
        return [Place(*line.split("\t")) for line in self.codes.get(code, "").split("\n") if line]

    @cached_property
    def gazetteer(self) -> Gazetteer:
        rows = ((code, place.district, place.region) for code in self.codes for place in self.places(code))
        return Gazetteer(rows, self.local_names)

    def to_bytes(self) -> bytes:
        return lzma.compress(
            json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, ensure_ascii=False).encode()
        )


def load_directory(path: Path) -> Directory:
    try:
        content = parse_versioned(lzma.decompress(path.read_bytes()), FORMAT_VERSION)
        del content["format_version"]
        return Directory(**content)
    except (OSError, lzma.LZMAError, TypeError, StoreError) as error:
        raise StoreError(f"The postal directory {path.name} cannot be used: {error}.") from error
