"""Jobs that go through their files once, in order: to standard output, or as an earlier release began them."""

import codecs
import sys
import zlib
from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice

from hatlekha import Reader
from hatlekha.forms.kind import FormOptions, form_request
from hatlekha.results import COLUMNS
from hatlekha_service.bulk.chunks import Input, chunks_of
from hatlekha_service.bulk.collation import Progressed, collated
from hatlekha_service.bulk.earlier_journal import EarlierJournal, Position
from hatlekha_service.bulk.inputs import Entry
from hatlekha_service.bulk.journal import FileVersion
from hatlekha_service.bulk.plan import Plan, Summary
from hatlekha_service.bulk.window import Window
from hatlekha_service.bulk.workers import Order
from hatlekha_service.outputs.result_files import columns_of, csv_header


def _fold_in(names: int, name: str) -> int:
    """The running checksum of a job's names, with one more."""
    return zlib.crc32(name.encode() + b"\0", names)


def _chunks(plan: Plan, entries: Iterator[Entry], start: Position) -> Generator[Progressed, None, None]:
    inputs = (
        Input(FileVersion(entry.name, 0, "", None), entry.read(), entry.path, 0 if place else start.pages)
        for place, entry in enumerate(entries)
    )
    with closing(plan.where.workforce()) as workforce, plan.progress_bar(start.files) as bar:
        chunks, at = chunks_of(inputs, plan.order, -(-plan.total // workforce.width), workforce.share), start
        for chunk, written in Window(workforce, plan.order).read(chunks, bar):
            for file, page, is_last in chunk.places:
                ended = Position(at.files + 1, _fold_in(at.names, file.name))
                at = ended if is_last else Position(at.files, at.names, page + 1, file.name)
            yield at, written


def _read(plan: Plan, entries: Iterator[Entry], start: Position) -> Generator[Progressed, None, None]:
    with closing(_chunks(plan, entries, start)) as chunks:
        collator = plan.order.task.collator(plan.reader)
        yield from collated(chunks, collator, plan.order) if collator else chunks


def print_job(plan: Plan) -> Summary:
    """Write CSV or JSON Lines to standard output, which cannot be resumed."""
    tally, columns = Counter[str](), plan.order.columns
    sys.stdout.buffer.write(csv_header(columns).removeprefix(codecs.BOM_UTF8) if columns else b"")
    with closing(_read(plan, plan.entries(), Position())) as chunks:
        for _, written in chunks:
            sys.stdout.buffer.write(written.lines)
            sys.stdout.buffer.flush()
            tally += written.tally
    return Summary(plan.source, tally)


def _job_names(order: Order, reader: Reader) -> list[str]:
    """What the journal calls this job, and then what it did before forms had a mark model."""
    if order.task.kind != "form":
        return [order.name]
    version = form_request(reader, FormOptions.of(**order.task.options)).fields_version
    return [order.name, replace(order, version=version).name]


def _after(start: Position, entries: Iterator[Entry], journal: EarlierJournal) -> Iterator[Entry]:
    """The entries that are still to be read. Those that are done must have the names that they had."""
    names = 0
    for entry in islice(entries, start.files):
        names = _fold_in(names, entry.name)
    begun = list(islice(entries, bool(start.pages)))
    journal.check_names(names, "".join(entry.name for entry in begun))
    return chain(begun, entries)


def resume_earlier_job(plan: Plan) -> Summary:
    """Its journal knows files by their names alone."""
    assert plan.out is not None
    header = csv_header(plan.order.columns) if plan.order.columns else b""
    with closing(EarlierJournal(plan.out, _job_names(plan.order, plan.reader), header)) as journal:
        start = journal.position
        if plan.order.columns == COLUMNS:
            plan = replace(plan, order=replace(plan.order, columns=columns_of(plan.out)))
        entries = plan.entries(journal.progress.sorts_all_digits)
        with closing(_read(plan, _after(start, entries, journal), start)) as chunks:
            for end, written in chunks:
                journal.append(written.lines, end, written.tally)
        journal.finish()
        return Summary(journal.out, journal.progress.tally, start.files, start.pages)
