"""The compiled twins of our modules. An install has them only if it found a C compiler: see hatch_build.py."""

import hashlib
import os
from importlib import import_module
from pathlib import Path
from types import ModuleType

PLAIN_VARIABLE = "HATLEKHA_PLAIN_PYTHON"


def twin_name(source: Path) -> str:
    """It holds a hash of the source and its types, so a twin that an edit has outdated is never found."""
    content = b"".join(source.with_suffix(suffix).read_bytes() for suffix in (".py", ".pxd"))
    return f"_{source.stem}_{hashlib.sha256(content).hexdigest()[:8]}"


def compiled_twin(module: ModuleType) -> ModuleType | None:
    if os.environ.get(PLAIN_VARIABLE):
        return None
    try:
        return import_module(f"{module.__package__}.{twin_name(Path(module.__file__ or ''))}")
    except (ImportError, OSError):
        return None
