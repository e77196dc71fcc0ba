"""Run a bulk job: read what its journal lacks, and keep its output up to date, once or for as long as it watches."""

import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from hatlekha import Failure
from hatlekha.errors import InvalidData, InvalidParameter, UnreadableFile
from hatlekha.forms.records import NamedResult
from hatlekha_service.bulk.changes import Arrivals, Changes
from hatlekha_service.bulk.chunks import chunks_of
from hatlekha_service.bulk.in_order import resume_earlier_job
from hatlekha_service.bulk.journal import AFRESH, Journal, explained, journal_path
from hatlekha_service.bulk.output_file import OutputFile, is_absent
from hatlekha_service.bulk.plan import Plan, Summary
from hatlekha_service.bulk.saved_rows import saved
from hatlekha_service.bulk.window import Window
from hatlekha_service.bulk.workforce import Cluster, Processes

_POLL_SECONDS = 1.0
_WATCHED_FILES_A_CHUNK = 8
_MOST_PASSES = 5
_LEAST_BETWEEN_REWRITES = 10.0  # Seconds, while files are being read.
_READING_A_REWRITE = 10  # So that rewriting takes at most about a tenth of the time.
_GONE = UnreadableFile("The file was taken away before this page and any later ones were read. Put it back.")
_DATABASE = b"SQLite"


class Job:
    def __init__(self, plan: Plan, journal: Journal, output: OutputFile, workforce: Processes | Cluster) -> None:
        self._plan, self._journal, self._output, self._workforce = plan, journal, output, workforce
        self._before, self._next_rewrite = journal.done(), 0.0
        self._publish_meanwhile = plan.order.task.format.takes_more_lines

    @property
    def summary(self) -> Summary:
        return Summary(self._output.path, self._output.tally, *self._before)

    def _publish(self, may_wait: bool = True) -> None:
        began = time.monotonic()
        try:
            self._output.publish()
        except PermissionError:  # Windows keeps a file as it is while Excel has it open.
            if not may_wait or sys.platform != "win32":
                raise
        self._next_rewrite = time.monotonic() + max(
            _READING_A_REWRITE * (time.monotonic() - began), _LEAST_BETWEEN_REWRITES
        )

    def _pass(self, arrivals: Arrivals | None, takes_new: bool) -> int:
        """Read what is new or changed. Gives how many files that was."""
        plan, journal, count = self._plan, self._journal, 0
        order = replace(plan.order, saves_rows=True)
        with plan.progress_bar(is_shown=takes_new and not arrivals) as bar:
            changes = Changes(plan.source, journal, arrivals, bar.update)
            inputs = changes.among(plan.entries(), takes_new)
            files_each = _WATCHED_FILES_A_CHUNK if arrivals else -(-plan.total // self._workforce.width)
            chunks = chunks_of(inputs, order, files_each, self._workforce.share)
            for chunk, written in Window(self._workforce, order).read(chunks, bar):
                parts = zip(chunk.places, written.saved, strict=True)
                come_last = [journal.add(place.file, place.page, rows, place.is_last) for place, rows in parts]
                self._output.commit([row for rows in written.saved for row in rows], all(come_last))
                count += sum(place.is_last for place in chunk.places)
                if self._publish_meanwhile and self._output.is_stale and time.monotonic() > self._next_rewrite:
                    self._publish()
        for file, pages in journal.unfinished():
            if file[:2] not in changes.present:
                rows = [saved(NamedResult(f"{file.name}#{pages + 1}", Failure.of(_GONE)))]
                self._output.commit(rows, journal.add(file, pages, rows, is_last=True))
        journal.commit()
        return count

    def run(self) -> None:
        """Files that change meanwhile are read again. Those that arrive meanwhile may be left to the next run."""
        if self._publish_meanwhile:
            self._publish(may_wait=False)
        is_settled = any(not self._pass(None, takes_new=not count) for count in range(_MOST_PASSES))
        self._publish(may_wait=False)
        if not is_settled:
            raise InvalidData(f"Files in {self._plan.source} keep changing. Run this again later, or with --watch.")

    def watch(self) -> None:
        """Until it is interrupted."""
        arrivals, self._publish_meanwhile = Arrivals(self._plan.order.limits), True
        with suppress(KeyboardInterrupt):
            self._publish()
            print(f"Watching {self._plan.source}. Press Ctrl-C to stop.", file=sys.stderr, flush=True)
            while True:
                count = self._pass(arrivals, takes_new=True)
                self._publish()
                if count:
                    print(replace(self.summary, files_before=0, pages_before=0), flush=True)
                time.sleep(_POLL_SECONDS)
        self._journal.roll_back()


def _journal_start(out: Path) -> bytes:
    with suppress(FileNotFoundError), journal_path(out).open("rb") as file:
        return file.read(len(_DATABASE))
    return b""


@contextmanager
def _opened(plan: Plan, out: Path, overwrite: bool) -> Iterator[Job]:
    out.parent.mkdir(parents=True, exist_ok=True)
    if (start := _journal_start(out)) != _DATABASE:
        if not overwrite and not is_absent(out):
            raise InvalidData(f"{out} exists, and is not from a job that can be resumed. {AFRESH}")
        if start:
            journal_path(out).unlink()
    with explained(out), closing(Journal(out)) as journal:
        output = OutputFile(out, journal, plan.order.task, plan.reader)
        output.open(f"{plan.order.name} {plan.order.task.output}", overwrite)
        with closing(plan.where.workforce()) as workforce:
            yield Job(plan, journal, output, workforce)


def run_job(plan: Plan, overwrite: bool = False, watches: bool = False) -> Summary:
    """Write or resume the plan's `out`."""
    out = plan.out
    assert out is not None
    if out.resolve() == plan.source.resolve():
        raise InvalidParameter("--out is the input itself. Choose another name.")
    if watches and not plan.source.is_dir():
        raise InvalidParameter(f"--watch takes a folder, and {plan.source} is none.")
    if not plan.total and not watches and (overwrite or _journal_start(out) != _DATABASE):
        raise InvalidData(f"{plan.source} holds no files to read.")
    if _journal_start(out).startswith(b"{") and not overwrite and not is_absent(out):
        if watches:
            raise InvalidData(
                f"An earlier release began {out}, and its journal does not know files' contents. {AFRESH}"
            )
        return resume_earlier_job(plan)
    with _opened(plan, out, overwrite) as job:
        (job.watch if watches else job.run)()
        return job.summary
