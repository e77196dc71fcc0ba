"""What a long rebuild has done so far, so that the same command goes on from there."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


class Steps:
    """The finished steps of a rebuild. They are kept under `root` only until all is done, so none goes stale."""

    def __init__(self, root: Path) -> None:
        self.folder = root / "unfinished-bundle"

    def once(self, name: str, make: Callable[[], bytes | None]) -> bytes:
        """The result of `make`, which is not called again if an earlier run finished it."""
        path = self.folder / name.replace("/", ".")
        if path.exists():
            print(f"{name}: done already, by {self.folder}", flush=True)
        else:
            content = make() or b""
            self.folder.mkdir(parents=True, exist_ok=True)
            (unfinished := self.folder / "unfinished").write_bytes(content)
            unfinished.replace(path)
        return path.read_bytes()

    def finish(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):  # Unless it holds something else too.
            self.folder.parent.rmdir()
