"""Among an address's lines, the numbers that may be its postal code, and whose each is."""

import math
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import median

import numpy as np

from hatlekha.addresses.digit_runs import code_runs, phone_ends
from hatlekha.arrays import Grey
from hatlekha.charsets import LATIN
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.hypotheses import NBest
from hatlekha.numbers.ppocr_rescoring import ppocr_tokens
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.tokens import PRINT, SIGNS, WORD, Token, enclosing_edges
from hatlekha.recognition.view import View

_LINE_GAP = 2.4  # Line heights from the middle of one line to the next, at most, within one address.
_LONG_WORDS = 7.0  # Digit heights: more than "India" or a state's initials.
_AGAINST_ITS_SCRIPT = 0.6
_WORTH_A_PLACE = 0.1
_SHORTEST_WORD = 1.0
_PHONE_PART = 5  # A line with this many digits is a phone number, which often comes after the code.
_ADDRESS_LINES, _LONGEST_HOUSE_NUMBER = 3, 4
_HEADED_LINES = 2  # From the top. A stamp's line may stand above the heading.
_LABEL_LETTERS = 10  # No more than "Pin Code:", so the place is further up.
_SHORTEST_LINE, _MOST_LATIN_LINES = 2.0, 5
_LONGEST_READ, _HEADING = 14.0, 3.5  # Line heights that the reader of Latin words is given.
_SQUEEZE = 0.75  # Its time goes by the width, and it reads narrow letters as well.
_NOT_A_CODE = re.compile(
    r"\b(h\W*no|house|flat|plot|room|shop|holding|road|box|bag|ph|phone|mob|mobile|tel|date|dt|ref|rs|tk|"
    r"jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec|"
    r"বাড়ি|বাড়ী|বাসা|ফ্ল্যাট|হোল্ডিং|প্লট|রোড|বক্স|ফোন|মোবাইল|মোবাঃ|তারিখ|তাং)\W*((no|নং)\W*)?$"
)
_POSTMARK = re.compile(r"\d[./-]\d\d?[./-]\d\d|\d\s*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d\d")
_SENDER, _ADDRESSEE = (
    re.compile(r"\W*(from|fr\b|sender|return|প্রেরক)"),
    re.compile(r"\W*(to\b|ship to|deliver|receiver|প্রাপক|বরাবর)"),
)
_OUT_OF_PLACE = 0.25  # What a number counts for, as a postal code, for each way in which it stands like another number.
# Log-odds that a code is the addressee's: for a heading, for twice the size, and for a width of the image to the right.
_HEADING_ODDS, _SIZE_ODDS, _RIGHT_ODDS = 6.0, 7.0, 6.0


@dataclass(frozen=True)
class Candidate:
    line: View
    nbest: NBest
    claim: float
    """The probability, by where it stands, that this number is a postal code. A place that agrees raises it."""
    left: float
    right: float
    """Its ends in the line."""

    def overlaps(self, other: "Candidate") -> bool:
        return self.line is other.line and self.left < other.right and other.left < self.right

    def with_its_place(self) -> "Candidate":
        """A place outweighs one doubt. A candidate with no claim of its own was only waiting for one."""
        return replace(self, claim=min(self.claim / _OUT_OF_PLACE, 1.0) if self.claim else 1.0)

    @property
    def code(self) -> str:
        return self.nbest.best.number.code


def _word_width(tokens: Sequence[Token]) -> float:
    return sum(token.width for token in tokens if token.text in (WORD, PRINT))


def _between(line: View, left: float, right: float) -> list[Token]:
    return [token for token in line.tokens if left < (token.edges[0] + token.edges[2]) / 2 < right]


@dataclass
class Address:
    decoder: NumberDecoder
    lines: list[View]
    lengths: Collection[int]
    read_local: Callable[[Grey, RotatedBox], str | None] | None = None
    """Reads words in the country's own script, or gives None for others."""
    _runs: dict[tuple[int, int], list[View]] = field(default_factory=dict)
    _texts: dict[tuple[int, int, int], str] = field(default_factory=dict)

    def _next(self, line: View, direction: int) -> View | None:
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

    def _beyond(self, line: View, direction: int) -> list[View]:
        if (key := (id(line), direction)) not in self._runs:
            found = self._runs[key] = []
            while len(found) < len(self.lines) and (other := self._next(found[-1] if found else line, direction)):
                found.append(other)
        return self._runs[key]

    def _read(self, grey: Grey, part: RotatedBox, is_print: bool = False) -> str:
        local = self.read_local(grey, part) if self.read_local and not is_print else None
        return PpOcrLine(part.cut(grey, _SQUEEZE)).text.lower() if local is None else local

    def _text(self, line: View, left: float, right: float) -> str:
        """The words between two places of a line."""
        key, region = (id(line), round(left), round(right)), line.region
        if key not in self._texts:
            edges = max(left - 0.3 * region.height, 0), 0, min(right + 0.1 * region.height, region.width), region.height
            part = RotatedBox.holding(region.corners(edges), region.angle)
            self._texts[key] = self._read(line.grey, part) if part.width > 1 else ""
        return self._texts[key]

    def _block(self, line: View) -> list[View]:
        return [*self._beyond(line, -1), line, *self._beyond(line, 1)]

    def _words(self, line: View, left: float = -math.inf, right: float = math.inf) -> str:
        """Places come last in a line, so of a long one the end is read."""
        words = [token for token in _between(line, left, right) if token.text in (WORD, PRINT)]
        if not words:
            return ""
        left, right = max(words[0].edges[0], left), min(words[-1].edges[2], right)
        return self._text(line, max(left, right - _LONGEST_READ * line.region.height), right)

    def _claim(self, line: View, left: float, right: float, height: float, code: str) -> float:
        earlier, later = _between(line, -math.inf, left), _between(line, right, math.inf)
        before, after = _word_width(earlier) / height, _word_width(later) / height
        if before and _NOT_A_CODE.search(self._words(line, right=left)):
            return 0.0
        is_topmost = len(self.lines) >= _ADDRESS_LINES and len(self._beyond(line, -1)) < _HEADED_LINES
        if is_topmost and _POSTMARK.search(self._read(line.grey, line.region, is_print=True)):
            return 0.0
        has_dash = bool(before) and earlier[-1].text == "-"
        below = [one for one in self._beyond(line, 1) if _word_width(one.tokens) and len(one.digits) < _PHONE_PART]
        is_year = re.fullmatch(r"(19[4-9]|20[0-4])\d", code) and not has_dash
        doubts = [
            after > (_LONG_WORDS if before else _SHORTEST_WORD) and not has_dash,  # A house number, or prose.
            bool(before or after) and len(below) > 1 + has_dash,  # Much of the address is still to come.
            bool(before and after and below) and not has_dash,
            bool(is_year and (after or any(token.is_digit for token in earlier))),
            len(code) <= _LONGEST_HOUSE_NUMBER and bool(after and below) and not has_dash,
        ]
        return _OUT_OF_PLACE ** sum(doubts)

    def _candidate(self, line: View, nbest: NBest, outline: RotatedBox) -> Iterator[Candidate]:
        fitting = [g for g in nbest.hypotheses if len(g.number.code) in self.lengths and g.number.rejection is None]
        # A runner-up, such as one with a 1 for a slash, counts only if the address names its place.
        is_runner_up = bool(fitting) and fitting[0] is not nbest.best
        if not fitting or (is_runner_up and fitting[0].probability < _WORTH_A_PLACE):
            return
        left, right = line.region.local(outline.corners()[:2])[:, 0].tolist()
        # Many lines have settled which way up they are, better than these few digits can.
        p_right_line = 1.0 if len(self.lines) >= _ADDRESS_LINES else nbest.p_right_line
        claim = self._claim(line, left, right, outline.height, fitting[0].number.code)
        if claim == 1 or (claim and not is_runner_up):
            yield Candidate(
                line,
                NBest(fitting if is_runner_up else nbest.hypotheses, p_right_line),
                claim * (not is_runner_up),
                left,
                right,
            )

    def _as_latin(self, line: View, span: RotatedBox) -> Iterator[Candidate]:
        """An open 4 is a Devanagari 5. Such a reading counts only if the address names its place."""
        if LATIN in self.decoder.scripts:
            decoder = replace(self.decoder, scripts={LATIN: self.decoder.scripts[LATIN]}, other_scripts=0)
            for candidate in self._candidate(line, decoder.decode_span_alone(line, span), span):
                yield replace(candidate, claim=0.0, nbest=candidate.nbest.discounted(_AGAINST_ITS_SCRIPT))

    def candidates(self) -> Iterator[Candidate]:
        for line in self.lines:
            for first, last in code_runs(line.tokens, self.lengths):
                span = line.outline(line.tokens[first : last + 1])
                yield from self._candidate(line, nbest := self.decoder.decode_with_more_views(line, span), span)
                if nbest.best.charset != LATIN and self.decoder.odds(nbest.best.number.code) < 1:
                    yield from self._as_latin(line, span)

    def latin_candidates(self) -> Iterator[Candidate]:
        """Where the reader of Latin words sees a code. It is slower, but knows cursive words better than we do."""
        lines = [line for line in self.lines if line.tokens and line.region.width > _SHORTEST_LINE * line.region.height]
        for line in sorted(lines, key=lambda line: -len(line.digits))[:_MOST_LATIN_LINES]:
            _, top, _, bottom = enclosing_edges(line.digits or line.tokens)
            tokens = ppocr_tokens(PpOcrLine(line.region.cut(line.grey)), line.region, top, bottom)
            phones = list(phone_ends(line.tokens, max(self.lengths, default=0) + 1))
            for first, last in code_runs(tokens, self.lengths):
                if any(left < tokens[first].edges[2] and tokens[last].edges[0] < right for left, right in phones):
                    continue
                span = RotatedBox.holding(
                    line.region.corners(enclosing_edges(tokens[first : last + 1])), line.region.angle
                )
                yield from self._candidate(line, nbest := self.decoder.decode_span_alone(line, span), span)
                if nbest.best.charset != LATIN:
                    yield from self._as_latin(line, span)

    def may_be_the_senders(self, candidate: Candidate) -> bool:
        """If there is another address, whose code was not found, that views more like the addressee's."""
        own = {id(line) for line in self._block(candidate.line)}
        others = [line for line in self.lines if id(line) not in own and _word_width(line.tokens)]
        blocks = [line for line in others if len(self._block(line)) >= _ADDRESS_LINES]
        if len(blocks) < _ADDRESS_LINES:
            return False
        return self.addressee_log_odds(
            max(blocks, key=lambda line: len(self._beyond(line, -1)))
        ) > self.addressee_log_odds(candidate.line)

    def place_lines(self, candidate: Candidate) -> Iterator[str]:
        """The words of the code's line and of those next to it, the likeliest to name its district first."""
        line = candidate.line
        above = self._beyond(line, -1)
        yield (before := self._words(line, right=candidate.left))
        yield from map(self._words, above[:1])
        yield (after := self._words(line, left=candidate.right))
        further = above[1:2] if len(before + after) <= _LABEL_LETTERS else []
        yield from map(self._words, (*further, *self._beyond(line, 1)[:1]))

    def addressee_log_odds(self, line: View) -> float:
        """Log-odds that a line is in the addressee's address, to compare with another's."""
        block, odds = self._block(line), 0.0
        for other in [line, *self._beyond(line, -1)][::-1][:_HEADED_LINES]:
            left = other.tokens[0].edges[0]
            heading = (
                self._text(other, left, left + _HEADING * other.region.height) if _word_width(other.tokens) else ""
            )
            if _SENDER.match(heading) or _ADDRESSEE.match(heading):
                odds = -_HEADING_ODDS if _SENDER.match(heading) else _HEADING_ODDS
                break
        size = median([token.height for one in block for token in one.tokens if token.text not in SIGNS] or [1])
        along = line.region.axes[0]
        right = np.mean([along @ (one.region.x, one.region.y) for one in block]) / (
            np.abs(along) @ line.grey.shape[::-1]
        )
        return odds + _SIZE_ODDS * math.log2(size) + _RIGHT_ODDS * float(right)
