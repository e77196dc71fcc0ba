"""What a job has read: each file's digest and its rows, in an SQLite database beside the output.

The output is made from these rows alone, so a file's rows can be replaced, and the file itself moved away.
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from hatlekha.errors import Crashed, InvalidData, Overloaded, UnreadableFile
from hatlekha_service.bulk.saved_rows import SavedRow

FORMAT_VERSION = 3
AFRESH = "Pass --overwrite to start afresh, or choose another --out."
_PASSING = tuple(error.code for error in (UnreadableFile, Crashed, Overloaded))  # Errors that are worth another try.
_TABLES = {
    "notes": "(name TEXT PRIMARY KEY, value TEXT)",
    "files": """(id INTEGER PRIMARY KEY, name TEXT, listing INTEGER, digest TEXT, stamp TEXT,
        pages INTEGER, is_whole INTEGER, wants_retry INTEGER, UNIQUE (name, listing))""",
    "rows": "(file INTEGER, outcome TEXT, json BLOB, attachment BLOB)",
}


class FileVersion(NamedTuple):
    """A file as it was when it was taken up."""

    name: str
    listing: int
    """How often its name came before, in a manifest or a ZIP."""
    digest: str
    stamp: str | None
    """Its size and times, while they vouch for the digest."""


class KnownFile(NamedTuple):
    id: int
    digest: str
    stamp: str | None
    pages: int
    """How many are done, if it is not whole."""
    is_whole: bool
    wants_retry: bool


def journal_path(out: Path) -> Path:
    return out.with_name(f".{out.name}.progress")


@contextmanager
def explained(out: Path) -> Iterator[None]:
    """SQLite's errors, in a user's words."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise InvalidData(f"Another job is writing {out}.") from None
        if code == sqlite3.SQLITE_FULL:
            raise InvalidData("The disk is full. Free some space, then run the same command again.") from None
        raise InvalidData(f"The journal of {out} was deleted, or cannot be used: {error}. {AFRESH}") from None


class Journal:
    """Changes are kept together, by `commit`. While it is open no other job can use it."""

    def __init__(self, out: Path) -> None:
        self._db = sqlite3.connect(journal_path(out), timeout=0)
        try:
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA auto_vacuum = FULL; BEGIN EXCLUSIVE; COMMIT"
            )
            if (version := self._value("PRAGMA user_version")) > FORMAT_VERSION:
                raise InvalidData(f"The journal of {out} has format {version}, and needs a later hatlekha.")
            self._db.executescript(
                "BEGIN;"
                + "".join(f"CREATE TABLE IF NOT EXISTS {name} {columns};" for name, columns in _TABLES.items())
                + "CREATE INDEX IF NOT EXISTS rows_by_file ON rows (file);"
                "CREATE INDEX IF NOT EXISTS files_by_digest ON files (digest);"
                "CREATE INDEX IF NOT EXISTS unfinished ON files (id) WHERE NOT is_whole;"
                # Only within one run do a file's size and times vouch for its content.
                f"UPDATE files SET stamp = NULL; PRAGMA user_version = {FORMAT_VERSION}; COMMIT"
            )
        except BaseException:
            self.close()
            raise

    def _value(self, query: str, *values: object) -> Any:
        return (self._db.execute(query, values).fetchone() or [None])[0]

    def noted(self, name: str) -> Any:
        return json.loads(self._value("SELECT value FROM notes WHERE name = ?", name) or "null")

    def note(self, name: str, value: object) -> None:
        self._db.execute("REPLACE INTO notes VALUES (?, ?)", (name, json.dumps(value)))

    def clear(self) -> None:
        self._db.execute("DELETE FROM files")
        self._db.execute("DELETE FROM rows")

    def known(self, name: str, listing: int) -> KnownFile | None:
        query = f"SELECT {', '.join(KnownFile._fields)} FROM files WHERE name = ? AND listing = ?"
        found = self._db.execute(query, (name, listing)).fetchone()
        return found and KnownFile(*found)

    def namesakes(self, file: FileVersion) -> list[tuple[int, str]]:
        """The ids and names of the files in other folders that have its last name and its content."""
        last = "/" + file.name.rpartition("/")[2]
        query = "SELECT id, name FROM files WHERE digest = ? AND is_whole AND substr('/' || name, ?) = ?"
        return self._db.execute(query, (file.digest, -len(last), last)).fetchall()

    def unfinished(self) -> list[tuple[FileVersion, int]]:
        """The files that were begun, each with its number of pages that are done."""
        found = self._db.execute("SELECT name, listing, digest, stamp, pages FROM files WHERE NOT is_whole")
        return [(FileVersion(*row[:-1]), row[-1]) for row in found]

    def confirm(self, file_id: int, file: FileVersion) -> None:
        """Note that a known file is unchanged, and is now at this name."""
        self._db.execute("UPDATE files SET name = ?, stamp = ? WHERE id = ?", (file.name, file.stamp, file_id))

    def add(self, file: FileVersion, first_page: int, rows: Sequence[SavedRow], is_last: bool) -> bool:
        """Rows from page 0 replace those that the file had. Gives whether they only follow all the others."""
        known = self.known(file.name, file.listing)
        is_replaced = known is not None and first_page == 0
        wants_retry = any(row.outcome in _PASSING for row in rows) or bool(known and first_page and known.wants_retry)
        if known and is_replaced:
            self._db.execute("DELETE FROM rows WHERE file = ?", (known.id,))
        values = known and known.id, *file, first_page + len(rows), is_last, wants_retry
        file_id = self._db.execute("REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values).lastrowid
        self._db.executemany("INSERT INTO rows VALUES (?, ?, ?, ?)", [(file_id, *row) for row in rows])
        return not is_replaced and file_id == self._value("SELECT max(id) FROM files")

    def rows(self) -> Iterator[SavedRow]:
        """In the order in which their files were first read."""
        return map(SavedRow._make, self._db.execute("SELECT outcome, json, attachment FROM rows ORDER BY file, rowid"))

    @property
    def has_rows(self) -> bool:
        return self._value("SELECT 1 FROM rows LIMIT 1") is not None

    def done(self) -> tuple[int, int]:
        """How many files are whole, and how many pages of the others are read."""
        whole = self._value("SELECT count(*) FROM files WHERE is_whole")
        return whole, sum(pages for _, pages in self.unfinished())

    def commit(self) -> None:
        self._db.commit()

    def roll_back(self) -> None:
        self._db.rollback()

    def close(self) -> None:
        self._db.close()
