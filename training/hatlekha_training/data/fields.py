"""Labelled fields from several sources, in one folder."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hatlekha.files.decode import decode
from hatlekha.files.tables import read_table
from hatlekha_training.data.samples import Samples

_COLUMNS = {"file": ["file"], "right": ["right"], "charset": ["charset"]}


@dataclass(frozen=True)
class Fields:
    """Images of numbers from one source. A label is in ASCII, or is `refuse`."""

    samples: Samples
    charset: str | None = None
    """Their script, if it is known."""

    @property
    def source(self) -> str:
        return str(self.samples.sources[0])


def field_sources(folder: Path) -> Iterator[Fields]:
    """From a cases.csv with `file`, `right` and optionally `charset`. A file's source is its name up to the last _."""
    by_source: dict[str, list[dict[str, str]]] = {}
    for _, row in read_table(folder / "cases.csv", _COLUMNS, ["file", "right"]):
        by_source.setdefault(row["file"].rpartition("_")[0], []).append(row)
    for source, rows in by_source.items():
        images = [decode(folder / row["file"]).grey for row in rows]
        yield Fields(Samples.of(images, [row["right"] for row in rows], source), rows[0]["charset"] or None)
