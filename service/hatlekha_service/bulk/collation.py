"""Join a job's pages into records, and hand them on only where a resumed job would join the rest alike."""

from collections.abc import Iterable, Iterator

from hatlekha.forms.records import Collator
from hatlekha_service.bulk.earlier_journal import Position
from hatlekha_service.bulk.workers import Order, Written
from hatlekha_service.tasks import rows_of

Progressed = tuple[Position, Written]
"""Output, and where the job stands once that is written."""


def collated(chunks: Iterable[Progressed], collator: Collator, order: Order) -> Iterator[Progressed]:
    held, reached = Written(), None
    for end, written in chunks:
        # A page that repeats one of the open record's begins the next, which is as good a place to resume from.
        if reached and written.pages and collator.is_ended_by(written.pages[0]):
            yield reached, held + order.written(rows_of(collator.finish()))
            held = Written()
        held += order.written(rows_of([record for page in written.pages for record in collator.add(page)]))
        reached = end
        if not collator.is_waiting:
            yield reached, held
            held = Written()
    if reached and collator.is_waiting:
        yield reached, held + order.written(rows_of(collator.finish()))
