"""One cell's answer, by the kind of its column."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.results import NumberReading
from hatlekha.recognition.tokens import WORD
from hatlekha.results import Alternative, Reason
from hatlekha.tables.context import ColumnPrior
from hatlekha.tables.crops import CellInk
from hatlekha.tables.number_cells import NumberReader, p_number
from hatlekha.tables.options import ColumnRule
from hatlekha.tables.results import CellKind
from hatlekha.tables.text_cells import TextReader

SURE_SIGN = 0.95
_SIGNS = {"dash": "-", "ditto": '"', "tick": "✓", "cross": "×"}
_CLEAR_NUMBER = 0.8
_PLAINLY_A_WORD = 0.1  # The probability of a number.
_SHORTEST_WORD = 1.5  # Width over height.
_SMALL = 0.55  # Of the height of its column's writing.
_FRAGMENT_ODDS = 0.02
_ENTANGLED_ODDS = 0.3
_AMONG_WORDS_ODDS = 0.1  # Handwritten letters pass for digits: B- for 13, and S for 5.


@dataclass
class Answer:
    kind: CellKind
    answer: str
    confidence: float
    reason: Reason | None
    alternatives: list[Alternative] = field(default_factory=list)
    number: NumberReading | None = None
    threshold: float = 0.0
    """Of a number, whose page may yet lower its confidence."""

    def refused(self, reason: Reason) -> "Answer":
        self.reason = reason
        return self

    def doubted(self, odds_factor: float) -> "Answer":
        odds = odds_factor * self.confidence / max(1 - self.confidence, 1e-4)
        self.confidence = round(odds / (1 + odds), 4)
        return self if self.reason or self.confidence >= self.threshold else self.refused("low_confidence")


def is_small(ink: CellInk, usual_height: float) -> bool:
    return ink.height < _SMALL * usual_height


def sign_in(ink: CellInk, first: NBest | None) -> str | None:
    """The name of a dash, a ditto mark, a tick or a cross, unless the line network plainly sees a number in it."""
    if ink.sign and first and p_number(first) > _CLEAR_NUMBER and (ink.sign, first.best.number.code) != ("ditto", "11"):
        return ink.sign if ink.classes[ink.sign] > SURE_SIGN else None
    return ink.sign


class CellReader(NamedTuple):
    """For one column, or for any."""

    numbers: NumberReader
    text: TextReader
    sign_threshold: float
    rule: ColumnRule | None = None

    def _judged(self, kind: CellKind, answer: str, confidence: float) -> Answer:
        confidence = round(confidence, 4)
        return Answer(kind, answer, confidence, None if confidence >= self.sign_threshold else "low_confidence")

    def empty(self, kind: CellKind, p_empty: float) -> Answer:
        answer = self._judged(kind, "false" if kind == "tick" else "", p_empty)
        return answer.refused("missing") if self.rule and self.rule.required else answer

    def sign(self, ink: CellInk, name: str) -> Answer:
        return self._judged("text", _SIGNS[name], ink.classes[name])

    def tick(self, ink: CellInk, name: str, has_ticks: bool) -> Answer:
        """A cross marks a cell as a tick does, unless its column `has_ticks` too."""
        return self._judged("tick", "false" if has_ticks and name == "cross" else "true", ink.classes[name])

    def words(self, ink: CellInk) -> Answer:
        reading = self.text.reading(ink)
        reason: Reason | None = "unread_writing" if reading.reason == "blank" else reading.reason
        return Answer("text", " ".join(reading.text.split()), reading.confidence, reason, reading.alternatives)

    def _number(self, ink: CellInk, first: NBest, prior: ColumnPrior) -> Answer | None:
        reading = self.numbers.reading(first, prior)
        if not reading.number:
            return Answer("number", "", 0.0, "struck_out") if reading.reason == "struck_out" else None
        others = [Alternative(other.number or other.code, other.confidence) for other in reading.alternatives]
        text, threshold = reading.date or reading.number, self.numbers.threshold
        answer = Answer("number", text, reading.confidence, reading.reason, others, reading, threshold)
        return answer.doubted(_ENTANGLED_ODDS) if ink.is_entangled else answer

    def among_numbers(self, ink: CellInk, first: NBest, prior: ColumnPrior) -> Answer:
        """What is neither a number nor a printed word may be a number all the same, so it is refused."""
        if not (ink.is_print and p_number(first) < _PLAINLY_A_WORD) and (number := self._number(ink, first, prior)):
            return number
        has_word = any(one.text == WORD and one.width > _SHORTEST_WORD * one.height for one in first.best.tokens)
        if not (ink.is_print or has_word):
            return Answer("text", "", 0.0, "unread_writing")
        answer = self.words(ink)
        return answer if ink.is_print and any(map(str.isalpha, answer.answer)) else answer.refused("unexpected_value")

    def too_small(self, ink: CellInk, answer: Answer) -> Answer:
        """Enlarged for the line network, a ditto mark is just like 11. Other small ink may be a part of a number."""
        return self.sign(ink, "ditto") if answer.answer == "11" else answer.doubted(_FRAGMENT_ODDS)

    def among_words(self, ink: CellInk, first: NBest, is_header: bool = False) -> Answer:
        """It may hold a number too, but in the body one digit alone is as likely a letter."""
        is_long_enough = len(first.best.number.code) > 1 or (is_header and ink.is_print)
        is_number = p_number(first) > _CLEAR_NUMBER and is_long_enough and not self.rule
        if is_number and (number := self._number(ink, first, ColumnPrior.of([]))):
            return number if ink.is_print else number.doubted(_AMONG_WORDS_ODDS)
        answer = self.words(ink)
        if not ink.is_print and not self.rule and re.fullmatch("[A-F][tT]", answer.answer):
            return Answer("text", f"{answer.answer[0]}+", min(answer.confidence, 0.5), "low_confidence")  # A grade.
        is_lone_digit = len(answer.answer) == 1 and answer.answer.isdecimal()
        return answer.refused("low_confidence") if is_lone_digit and not answer.reason else answer
