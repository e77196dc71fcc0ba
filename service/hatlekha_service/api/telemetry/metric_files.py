"""The files through which workers share their metrics. Systems clean temporary folders, even while they are in use."""

import os
from pathlib import Path

from prometheus_client import values

SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
PLACEHOLDER = "hatlekha_unused"


class MetricFiles:
    """This worker's. It holds them open, so that their counts outlive their names."""

    def __init__(self, folder: Path) -> None:
        self._paths = [folder / f"{kind}_{os.getpid()}.db" for kind in ("counter", "histogram")]
        folder.mkdir(0o700, parents=True, exist_ok=True)
        self._open_for_counting()
        self._held = [path.open("rb") for path in self._paths]

    @staticmethod
    def _open_for_counting() -> None:
        """Now, since the library would wait for the first request, and fail it if the folder had gone."""
        values.ValueClass = values.MultiProcessValue()  # type: ignore[no-untyped-call]
        for kind in ("counter", "histogram"):
            values.ValueClass(kind, PLACEHOLDER, PLACEHOLDER, (), (), "")

    def put_back(self) -> bool:
        """Whether any had gone. Then metrics must be made anew, to write to the new files."""
        missing = [index for index, path in enumerate(self._paths) if not path.exists()]
        for index in missing:
            path = self._paths[index]
            path.parent.mkdir(0o700, parents=True, exist_ok=True)
            self._held[index].seek(0)
            path.with_suffix(".new").write_bytes(self._held[index].read())
            self._held[index].close()
            self._held[index] = path.with_suffix(".new").replace(path).open("rb")
        if missing:
            self._open_for_counting()
        return bool(missing)
