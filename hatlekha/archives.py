"""The files of a ZIP or a folder that a person meant to put there, under the names that they gave them."""

import re
import unicodedata
import zipfile
from pathlib import Path, PurePosixPath

from hatlekha.errors import BrokenImage
from hatlekha.limits import Limits

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_UTF8_FLAG = 0x800


def is_clutter(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part.lower() in _CLUTTER or (part.startswith(".") and part != "..") for part in parts)


def member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename
    if not member.flag_bits & _UTF8_FLAG:
        try:  # macOS and many Linux tools write UTF-8 without saying so.
            name = name.encode("cp437").decode("utf-8")
        except UnicodeError:
            name = member.filename
    return unicodedata.normalize("NFC", name.replace("\\", "/"))


def members(archive: zipfile.ZipFile) -> list[tuple[str, zipfile.ZipInfo]]:
    named = ((member_name(member), member) for member in archive.infolist())
    return [(name, member) for name, member in named if not name.endswith("/") and not is_clutter(name)]


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: Limits) -> bytes:
    limits.check_bytes(member.file_size)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile cannot bound what the other methods unpack to.
        raise BrokenImage("The ZIP entry uses an unusual compression. Pack it again with the default, Deflate.")
    try:
        with archive.open(member) as file:
            return file.read(member.file_size + 1)
    except Exception as error:  # zipfile and zlib raise many types for one cause.
        raise BrokenImage("The ZIP entry is damaged or needs a password. Pack it again without one.") from error


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts scan2 before scan10."""
    return [(len(part), part) if part.isdigit() else (0, part) for part in re.split(r"([0-9]+)", name)]


def folder_files(folder: Path) -> list[str]:
    """Every file below a folder, as relative names in natural order."""
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return sorted((name for name in names if not is_clutter(name)), key=natural_order)
