"""Among an address's lines, the numbers that may be its postal code, and whose each is."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from hatlekha.lines.latin import read_latin
from hatlekha.lines.looking import Finding, Look, Looker
from hatlekha.lines.region import Region
from hatlekha.lines.runs import Run, code_runs
from hatlekha.lines.tokens import PRINT, STRUCK, WORD, around

_LINE_GAP = 2.4  # Line heights from the middle of one line to the next, at most, within one address.
_LONG_WORDS = 7.0  # Digit heights: more than "India" or a state's initials.
_LONGEST_READ, _HEADING = 14.0, 3.5  # Line heights that the reader of Latin words is given.
_NOT_A_CODE = re.compile(
    r"\b(h\W*no|house|flat|plot|room|shop|holding|road|box|bag|ph|phone|mob|mobile|tel|date|dt|ref|rs|tk|"
    r"jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec)\W*(no\W*)?$"
)
_SENDER, _ADDRESSEE = re.compile(r"\W*(from|fr\b|sender|return)"), re.compile(r"\W*(to\b|ship to|deliver|receiver)")
# What a number counts for, as a postal code, when it stands where other numbers do.
_BEFORE_WORDS, _HIGH_IN_BLOCK, _IN_FIRST_LINE, _LIKE_A_YEAR = 0.3, 0.3, 0.3, 0.4
# Log-odds that a code is the addressee's: for a heading, for twice the size, and for a width of the image to the right.
_HEADING_ODDS, _SIZE_ODDS, _RIGHT_ODDS = 6.0, 7.0, 6.0


@dataclass(frozen=True)
class Candidate:
    line: Look
    finding: Finding
    claim: float
    """The chance, by where it stands, that this number is a postal code."""

    @property
    def code(self) -> str:
        return self.finding.best.number.code

    @property
    def outline(self) -> Region:
        best = self.finding.best
        return best.look.outline([token for token in best.tokens if token.is_digit])


def _word_width(look: Look, start: int = 0, stop: int | None = None) -> float:
    return sum(token.width for token in look.tokens[start:stop] if token.text in (WORD, PRINT))


def is_lone_string(look: Look) -> bool:
    return bool(look.digits) and not any(token.text in (WORD, STRUCK) for token in look.tokens)


@dataclass
class Address:
    looker: Looker
    lines: list[Look]
    lengths: Collection[int]
    _texts: dict[tuple[int, int, int], str] = field(default_factory=dict)

    def _next(self, line: Look, direction: int) -> Look | None:
        """The line below (1) or above (-1), if it is near enough to belong to the same address."""
        near = []
        for other in self.lines:
            across, down = (
                line.region.axes @ (other.region.x - line.region.x, other.region.y - line.region.y)
            ).tolist()
            height = (line.region.height + other.region.height) / 2
            overlaps = abs(across) < (line.region.width + other.region.width) / 2 - height
            if other.tokens and overlaps and 0.3 * height < direction * down < _LINE_GAP * height:
                near.append((direction * down, other))
        return min(near, key=lambda pair: pair[0])[1] if near else None

    def _beyond(self, line: Look, direction: int) -> list[Look]:
        found: list[Look] = []
        while len(found) < len(self.lines) and (other := self._next(found[-1] if found else line, direction)):
            found.append(other)
        return found

    def _text(self, line: Look, left: float, right: float) -> str:
        """The Latin words between two places of a line."""
        key, region = (id(line), round(left), round(right)), line.region
        if key not in self._texts:
            edges = max(left - 0.3 * region.height, 0), 0, min(right + 0.1 * region.height, region.width), region.height
            part = Region.holding(region.corners(edges), region.angle)
            self._texts[key] = read_latin(part.cut(line.grey)).lower() if part.width > 1 else ""
        return self._texts[key]

    def _words(self, line: Look, start: int = 0, stop: int | None = None) -> str:
        """Places come last in a line, so of a long one the end is read."""
        words = [token for token in line.tokens[start:stop] if token.text in (WORD, PRINT)]
        if not words:
            return ""
        left, _, right, _ = around(words)
        return self._text(line, max(left, right - _LONGEST_READ * line.region.height), right)

    def _claim(self, line: Look, run: Run, code: str) -> float:
        before, after = (_word_width(line, *ends) / line.digit_height for ends in ((0, run[0]), (run[1], None)))
        if before and _NOT_A_CODE.search(self._words(line, 0, run[0])):
            return 0.0
        has_words = bool(before or after) and any(token.text == WORD for token in line.tokens)
        below = [other for other in self._beyond(line, 1) if len(other.digits) < len(code) and _word_width(other)]
        has_dash = run[0] > 0 and line.tokens[run[0] - 1].text == "-"
        follows_a_day = any(token.is_digit for token in line.tokens[: run[0]]) and not has_dash
        penalties = {
            "before words": _BEFORE_WORDS if after > (_LONG_WORDS if before else 0) and not has_dash else 1,
            "high in its block": _HIGH_IN_BLOCK if (before or after) and len(below) > 1 + has_dash else 1,
            "in the first line": _IN_FIRST_LINE
            if has_words and below and not self._next(line, -1) and not has_dash
            else 1,
            "like a year": _LIKE_A_YEAR if follows_a_day and re.fullmatch(r"(19[4-9]|20[0-4])\d", code) else 1,
        }
        return math.prod(penalties.values())

    def candidates(self) -> list[Candidate]:
        found = []
        for line in self.lines:
            for run in code_runs(line.tokens, self.lengths):
                finding = self.looker.settle(line, line.outline(line.tokens[run[0] : run[1] + 1]))
                number = finding.best.number
                if len(number.code) in self.lengths and number.objection is None:
                    found.append(Candidate(line, finding, self._claim(line, run, number.code)))
        return [candidate for candidate in found if candidate.claim]

    def place_lines(self, candidate: Candidate) -> list[str]:
        """The Latin words of the code's line and of those next to it."""
        line, middle = candidate.line, candidate.outline
        x = line.region.local(np.array([middle.x, middle.y]))[0]
        split = sum(token.edges[2] < x for token in line.tokens)
        above = self._beyond(line, -1)[: 1 if any(token.text == WORD for token in line.tokens) else 2]
        neighbours = [self._words(other) for other in (*above, *self._beyond(line, 1)[:1])]
        return [self._words(line, 0, split), self._words(line, split), *neighbours]

    def addressee_odds(self, candidate: Candidate) -> float:
        """Log-odds, to compare with another candidate's."""
        outline, odds = candidate.outline, 0.0
        for line in (candidate.line, *self._beyond(candidate.line, -1)):
            left = line.tokens[0].edges[0]
            heading = self._text(line, left, left + _HEADING * line.region.height) if _word_width(line) else ""
            if _SENDER.match(heading) or _ADDRESSEE.match(heading):
                odds = -_HEADING_ODDS if _SENDER.match(heading) else _HEADING_ODDS
                break
        along = candidate.line.region.axes[0]
        right = along @ (outline.x, outline.y) / (np.abs(along) @ candidate.line.grey.shape[::-1])
        return odds + _SIZE_ODDS * math.log2(candidate.line.digit_height) + _RIGHT_ODDS * float(right)
