"""A change of several manifests at once.

Their new versions are staged beside them, and the change is made by writing the list of those. From then on, whoever
opens the store moves them into place first, so a change that was cut short is never seen in part.
"""

import json
from contextlib import suppress
from pathlib import Path

from hatlekha.errors import StoreError
from hatlekha.store.manifest import MANIFEST

CHANGE_FILE = ".change.json"
STAGED = f".{MANIFEST}.staged"


def finish_change(root: Path) -> None:
    try:
        folders = json.loads((root / CHANGE_FILE).read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return
    try:
        for folder in folders:
            with suppress(FileNotFoundError):  # Another process has moved it.
                (root / folder / STAGED).replace(root / folder / MANIFEST)
        (root / CHANGE_FILE).unlink(missing_ok=True)
    except OSError as error:
        raise StoreError(
            f"{root} is in the middle of a change. "
            "Finish that with `hatlekha methods --store`, as a user who may write there."
        ) from error
