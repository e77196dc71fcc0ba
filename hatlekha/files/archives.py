"""The files of a ZIP or a folder that a person meant to put there, under the names that they gave them."""

import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from hatlekha.charsets import ascii_digits
from hatlekha.errors import BrokenImage
from hatlekha.limits import Limits

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_ENCRYPTED_FLAG = 0x1
_UTF8_FLAG = 0x800
_UNICODE_PATH_FIELD = 0x7075


def is_clutter(name: str) -> bool:
    """Whether a path is hidden, or is one that an operating system adds by itself."""
    parts = PurePosixPath(name).parts
    return any(part.lower() in _CLUTTER or (part.startswith(".") and part != "..") for part in parts)


def _unicode_path(member: zipfile.ZipInfo) -> str | None:
    """The name in the Unicode Path field of WinZip, WinRAR and Info-ZIP, which Python reads only from 3.12."""
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == _UNICODE_PATH_FIELD and len(field) > 5:
            # The checksum tells whether a later tool has renamed the entry and left this field behind.
            stored = member.orig_filename.encode("utf-8" if member.flag_bits & _UTF8_FLAG else "cp437", "replace")
            if int.from_bytes(field[1:5], "little") == zlib.crc32(stored):
                return field[5:].decode(errors="replace")
    return None


def member_name(member: zipfile.ZipInfo) -> str:
    """An entry's name in NFC with forward slashes, whichever tool packed it."""
    name = _unicode_path(member) or member.filename
    if not member.flag_bits & _UTF8_FLAG and name == member.filename:
        try:  # macOS and many Linux tools write UTF-8 without saying so.
            name = name.encode("cp437").decode("utf-8")
        except UnicodeError:
            name = member.filename
    return unicodedata.normalize("NFC", name.replace("\\", "/"))


def members(archive: zipfile.ZipFile) -> list[tuple[str, zipfile.ZipInfo]]:
    """The archive's files with their names, without folders and without what an operating system added."""
    named = ((member_name(member), member) for member in archive.infolist())
    return [(name, member) for name, member in named if not name.endswith("/") and not is_clutter(name)]


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> bytes:
    """An entry's bytes. It never unpacks more than the limit."""
    limits.check_bytes(member.file_size)
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise BrokenImage("The ZIP entry needs a password. Pack it again without one.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound what the other methods unpack to.
        raise BrokenImage("The ZIP entry uses an unusual compression. Pack it again with the default, Deflate.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except Exception as error:  # zipfile and zlib raise many types for one cause.
        raise BrokenImage("The ZIP entry is damaged. Pack it again.") from error


def natural_order(name: str, in_any_script: bool = True) -> tuple[list[tuple[int, str]], str]:
    """A sort key that puts scan2 before scan10, and পাতা ২ before পাতা ১০."""
    plain = "".join(ascii_digits(character) or character for character in name) if in_any_script else name
    return [(len(part), part) if part.isdigit() else (0, part) for part in re.split(r"([0-9]+)", plain)], name


def wrapping_folder(names: Collection[str], landmark: str) -> str:
    """The folder that holds `landmark` and every other file, as when a folder is compressed whole. Else empty."""
    prefixes = [name.removesuffix(landmark) for name in names if name.endswith(f"/{landmark}")]
    outermost = min(prefixes, key=len, default="")
    return outermost if landmark not in names and all(name.startswith(outermost) for name in names) else ""


def folder_files(folder: Path) -> list[str]:
    """Every file below a folder, as relative names in natural order."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted((name for name in names if not is_clutter(name)), key=natural_order)
