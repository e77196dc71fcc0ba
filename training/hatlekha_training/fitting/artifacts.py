"""Artifacts as bytes, named by their content."""

import io
import zipfile

import numpy as np

from hatlekha.arrays import Array
from hatlekha.store.model import checksum

NETWORK_FOLDER = "networks"


def npz_bytes(**arrays: Array) -> bytes:
    """Like numpy.savez_compressed, but with no time of day in it, so the same arrays give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def artifact_name(role: str, data: bytes) -> str:
    return f"{role}-{checksum(data)[:8]}.{'npz' if data.startswith(b'PK') else 'onnx'}"


def network_name(role: str, data: bytes) -> str:
    """Networks are shared between models, so they live at the top of the store."""
    return f"../../{NETWORK_FOLDER}/{artifact_name(role, data)}"
