"""Bytes, a path, an array or a PIL image to one upright grey picture."""

import os
from pathlib import Path
from typing import IO, TypeAlias, TypeGuard

import numpy as np
from PIL import Image

from hatlekha.arrays import Array
from hatlekha.errors import InvalidParameter, NotAnImage, SeveralPages, UnreadableFile
from hatlekha.files.formats import FORMATS, sniff
from hatlekha.files.grey import array_to_grey
from hatlekha.files.pdf import Pdf
from hatlekha.files.picture import Picture
from hatlekha.files.raster import Raster, picture_of
from hatlekha.limits import DEFAULT_LIMITS, Limits

_GZIP = b"\x1f\x8b"
File: TypeAlias = "str | os.PathLike[str] | bytes | bytearray | IO[bytes]"
Source: TypeAlias = "File | Array | Image.Image | Picture"
Document: TypeAlias = Pdf | Raster
"""A file of `pages` pages, which will cost `pixels` to decode."""


def open_document(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Document:
    """The file with only its headers read. Raises `NotAnImage` for a format that is not taken."""
    kind = sniff(data)
    if data.startswith(_GZIP):
        raise NotAnImage("The file is compressed with gzip. Unpack it first; for many images, send a ZIP.")
    if kind is None or kind == "zip":
        what = "is empty" if not data else "is a ZIP archive" if kind else "is not an image"
        raise NotAnImage(f"The file {what}. Send {FORMATS}.")
    return Pdf(data, limits) if kind == "pdf" else Raster(kind, data, limits)


def only_page(document: Document) -> Picture:
    if document.pages > 1:
        raise SeveralPages("The file has several pages. Send one page, or send the file as a batch.")
    return document.page(0)


def read_file(path: "str | os.PathLike[str]", limits: Limits = DEFAULT_LIMITS) -> bytes:
    try:
        limits.check_bytes(Path(path).stat().st_size)
        return Path(path).read_bytes()
    except OSError as error:
        raise UnreadableFile(f"Cannot read {os.fspath(path)!r}: {error.strerror}.") from error
    except ValueError as error:
        raise UnreadableFile(f"Cannot read {os.fspath(path)!r}: this system cannot spell that name.") from error


def _read_stream(stream: IO[bytes], most: int) -> bytes:
    """From where it stands. A socket or a pipe may give less than is asked for."""
    data = bytearray()
    try:
        while len(data) < most and (part := stream.read(most - len(data))):
            data += part
    except (TypeError, UnicodeError):
        raise InvalidParameter("The file is open as text. Open it with the mode 'rb'.") from None
    except (OSError, ValueError) as error:
        raise UnreadableFile(f"Cannot read the open file: {error}") from error
    return bytes(data)


def is_file(source: Source) -> TypeGuard[File]:
    """False for an image that is decoded already."""
    return not isinstance(source, Picture | Image.Image | np.ndarray)


def file_bytes(file: File, limits: Limits) -> bytes:
    if isinstance(file, (str, os.PathLike)):
        return read_file(file, limits)
    if not isinstance(file, (bytes, bytearray)) and not hasattr(file, "read"):
        raise InvalidParameter(
            f"An image is a path, bytes, an open file, an array or a PIL image, not {type(file).__name__}."
        )
    data = bytes(file) if isinstance(file, (bytes, bytearray)) else _read_stream(file, limits.image_bytes + 1)
    limits.check_bytes(len(data))
    return data


def decode(source: Source, limits: Limits = DEFAULT_LIMITS) -> Picture:
    """One image, however it is given. Arrays are H x W, RGB or RGBA."""
    if isinstance(source, Picture):
        return source
    if isinstance(source, bytes):
        limits.check_bytes(len(source))
        return only_page(open_document(source, limits))
    if isinstance(source, Image.Image):
        return picture_of(source, limits)
    if isinstance(source, np.ndarray):
        if source.dtype.kind not in "buif" or source.ndim not in (2, 3) or source.shape[2:] > (4,) or not source.size:
            raise InvalidParameter(f"An image array is numeric, H x W or H x W x 1 to 4; this one is {source.shape}.")
        limits.check_shape(source.shape[1], source.shape[0])
        return Picture.of(array_to_grey(source))
    return only_page(open_document(file_bytes(source, limits), limits))
