"""Pages of handwriting: a ZIP or a folder of `N.png`, each beside an `N.json` of its lines and words."""

import json
import unicodedata
import zipfile
from dataclasses import dataclass
from pathlib import Path

from hatlekha.arrays import Box, Grey
from hatlekha.errors import InvalidData
from hatlekha.files.decode import decode


@dataclass(frozen=True)
class Page:
    writer: str
    grey: Grey
    lines: list[str]
    words: list[tuple[str, Box]]

    @property
    def text(self) -> str:
        """Without the `*` that marks what is struck out."""
        lines = (" ".join(line.replace("*", "").split()) for line in self.lines)
        return unicodedata.normalize("NFC", "\n".join(filter(None, lines)))


def read_pages(path: Path) -> list[Page]:
    """None of them, if `path` holds something else."""
    if not (path.is_dir() or zipfile.is_zipfile(path)):
        return []
    root = path if path.is_dir() else zipfile.Path(path)
    files = {file.name: file for file in root.iterdir()}
    pages = []
    for name in sorted(files):
        writer = name.removesuffix(".json")
        if name != writer and f"{writer}.png" in files:
            try:
                about = json.loads(files[name].read_bytes())
                words = [(str(word["text"]), tuple(word["box"])) for word in about.get("words", [])]
                pages.append(Page(writer, decode(files[f"{writer}.png"].read_bytes()).grey, about["lines"], words))
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                raise InvalidData(f"{path}: {name} must be JSON with the page's `lines`.") from error
    return pages
