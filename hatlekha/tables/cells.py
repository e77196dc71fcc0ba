"""Read one table's cells together: first its header, then each column as its kind."""

from collections import Counter
from collections.abc import Collection, Sequence
from statistics import mean, median

from hatlekha.charsets import BANGLA
from hatlekha.files.picture import Picture, image_box
from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.results import NumberReading
from hatlekha.pacing import give_way
from hatlekha.results import Reason
from hatlekha.tables.answers import SURE_SIGN, Answer, CellReader, is_small, sign_in
from hatlekha.tables.contents import Contents
from hatlekha.tables.context import DigitDoubts
from hatlekha.tables.crops import FlatTable
from hatlekha.tables.layout import SURE_GRID, Layout
from hatlekha.tables.number_cells import p_number, prior_from
from hatlekha.tables.results import Cell, CellKind, Column

_MARKS = ("tick", "cross")
_LIKE_LETTERS, _LETTER_ODDS = ("0", "2", "5", "6", "8"), 0.02  # O, Z, S, G and B, in a column that may be of letters.
_FEWEST_NUMBERED = 3  # Headers. Among words, 10 is likelier ID.
_LONG_NUMBERS, _SHORT_NUMBERS = 0.15, 0.33
"""The mean probability of a number that makes a column of them. Long ones look like words, and short like letters."""


def _are_long(firsts: Collection[NBest]) -> bool:
    return median([len(one.best.number.code) for one in firsts] or [0]) >= 2


def _kind_of(signs: Collection[str], others: Collection[NBest]) -> CellKind:
    if sum(sign in _MARKS for sign in signs) > len(others):
        return "tick"
    if not others:
        return "text"
    return (
        "number" if mean(map(p_number, others)) > (_LONG_NUMBERS if _are_long(others) else _SHORT_NUMBERS) else "text"
    )


class TableCells:
    def __init__(self, layout: Layout, flat: FlatTable, usual: CellReader) -> None:
        self.contents, self._flat, self._usual = Contents(layout, flat, usual.numbers), flat, usual
        self.headings: list[Column] = []
        self._answers: dict[int, Answer] = {}
        self._has_bangla_header = False

    def read_header(self) -> list[list[str]]:
        """Each column's headers, from the top down."""
        contents, places = self.contents, self.contents.header()
        text = self._usual.text.for_cells([contents.inks[place] for place in places if place in contents.inks], False)
        reader, self._has_bangla_header = self._usual._replace(text=text), text.shows_bangla
        headers: list[list[str]] = [[] for _ in contents.layout.mesh.xs[1:]]
        for place in places:
            if ink := contents.inks.get(place):
                answer = reader.among_words(ink, contents.first(place), is_header=True)
            else:
                answer = reader.empty("text", contents.p_empty(place))
            self._answers[place], span = answer, contents.layout.spans[place]
            for own in headers[span.column : span.column + span.column_span]:
                own += [answer.answer] if answer.answer else []
        if len(numbers := [self._answers[place] for place in places if self._answers[place].number]) < _FEWEST_NUMBERED:
            for answer in numbers:
                answer.doubted(_LETTER_ODDS)
        return headers

    def _firsts(self, places: Sequence[int], reader: CellReader) -> dict[int, NBest]:
        """In the column's own script, and with its own options, which may change what the network's tokens mean."""
        contents, numbers = self.contents, reader.numbers
        if reader.rule and reader.rule.kind == "number":
            return {place: numbers.first_reading(numbers.view(contents.inks[place])) for place in places}
        if len(self._usual.numbers.line.models) == 1:
            return {place: contents.first(place) for place in places}
        return {place: numbers.first_reading(contents.view(place)) for place in places}

    def read_column(self, column: int, name: str, reader: CellReader, page_scripts: Counter[str]) -> None:
        contents, body = self.contents, self.contents.body(column)
        reader = reader._replace(numbers=reader.numbers.in_script(contents.script_evidence(column), page_scripts))
        inks = {place: contents.inks[place] for place in body if place in contents.inks}
        firsts = self._firsts([place for place, ink in inks.items() if ink.classes["dash"] <= SURE_SIGN], reader)
        height = median([inks[place].height for place in firsts] or [0])
        signs = {place: sign for place, ink in inks.items() if (sign := sign_in(ink, firsts.get(place)))}
        others = {place: first for place, first in firsts.items() if place not in signs}
        kind = reader.rule.kind if reader.rule else _kind_of(signs.values(), others.values())
        prior, has_ticks = prior_from(list(others.values())), "tick" in signs.values()
        may_be_letters = (
            not (reader.rule or _are_long(others.values())) and mean([*map(p_number, others.values()), 1]) < 0.6
        )
        shows_bangla = self._has_bangla_header or reader.numbers.charset == BANGLA
        words = [inks[place] for place in others] if kind == "text" else []
        reader = reader._replace(text=reader.text.for_cells(words, shows_bangla))
        is_under_small = True  # A ditto mark stands under larger writing, and a printed 11 seldom does.
        for place in body:
            give_way()
            ink, sign = inks.get(place), signs.get(place)
            if ink is None:
                answer = reader.empty(kind, contents.p_empty(place))
            elif sign:
                answer = (
                    reader.tick(ink, sign, has_ticks) if kind == "tick" and sign in _MARKS else reader.sign(ink, sign)
                )
            elif kind == "text" or contents.layout.spans[place].column_span > 1:
                answer = reader.among_words(ink, others[place])
            elif kind == "number":
                answer = reader.among_numbers(ink, others[place], prior)
                answer = answer.doubted(_LETTER_ODDS) if may_be_letters and answer.answer in _LIKE_LETTERS else answer
                is_stray = not ink.is_print or (answer.answer == "11" and not is_under_small)
                answer = reader.too_small(ink, answer) if is_stray and is_small(ink, height) else answer
            else:
                answer = reader.words(ink).refused("unexpected_value")
            self._answers[place] = answer
            is_under_small = not ink or (answer.kind == "number" and is_small(ink, height))
        self.headings.append(Column(name, kind, reader.numbers.charset if kind == "number" else None))

    def number_readings(self) -> list[NumberReading]:
        return [answer.number for answer in self._answers.values() if answer.number]

    def cells(self, picture: Picture, doubts: DigitDoubts) -> list[Cell]:
        """Once all columns are read. What is wrong with a cell's place overrules what was read in it."""
        layout, is_shaded, cells = self.contents.layout, self._flat.is_shaded(), []
        for place, span in enumerate(layout.spans):
            answer, corners = self._answers[place], span.corners(layout.mesh.nodes)
            answer = answer.doubted(doubts.odds_factor(answer.number)) if answer.number else answer
            inner = 0.8 * corners + 0.2 * corners.mean(axis=0)
            reason: Reason | None = answer.reason
            if inner.min() < 0 or (inner > picture.grey.shape[::-1]).any():
                reason = "cut_off"
            elif layout.is_hidden[place] or (is_shaded[place] and place not in self.contents.inks):
                reason = "obscured"
            elif layout.p_grid[place] < SURE_GRID:
                reason = "doubtful_grid"
            said = answer.kind, answer.answer, answer.confidence, reason is None, reason, answer.alternatives
            cells.append(
                Cell(span.row, span.column, span.row_span, span.column_span, image_box(picture, corners), *said)
            )
        return cells
