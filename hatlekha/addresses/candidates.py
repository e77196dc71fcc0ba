"""The numbers among an address's lines that may be its postal code, each with a prior from where it stands."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from hatlekha.addresses.blocks import (
    ABOVE,
    ADDRESS_LINES,
    BELOW,
    HEADED_LINES,
    AddressLayout,
    tokens_between,
    word_width,
)
from hatlekha.addresses.digit_runs import code_runs, phone_ends
from hatlekha.charsets import LATIN
from hatlekha.geometry import RotatedBox
from hatlekha.numbers.decoder import NumberDecoder
from hatlekha.numbers.hypotheses import NBest
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.tokens import enclosing_edges
from hatlekha.recognition.view import View

_LONG_WORDS = 7.0  # Digit heights: more than "India" or a state's initials.
_SHORTEST_WORD = 1.0  # Digit heights.
_AGAINST_ITS_SCRIPT_PRIOR = 0.6
_WORTH_A_PLACE = 0.1  # The least probability of a runner-up that a place's name may promote.
_PHONE_PART = 5  # A line with this many digits is a phone number, which often comes after the code.
_LONGEST_HOUSE_NUMBER = 4
_LABEL_LETTERS = 10  # No more than "Pin Code:", so the place is further up.
_SHORTEST_LINE = 2.0  # Width over height.
_MOST_PPOCR_LINES = 5
_OUT_OF_PLACE_PRIOR = 0.25  # For each way in which a number stands like something other than a postal code.
_OTHER_NUMBERS_LABEL = re.compile(
    r"(\b(h\W*no|house|flat|plot|room|shop|holding|road|bag|ph|phone|mob|mobile|tel|date|dt|ref|rs|tk|"
    r"g?\W*p\W*[o0]?\W*b|order|invoice|inv|bill|awb|tracking|parcel|serial|sl|roll|reg|id|a\W*c|account|memo|"
    r"jan|feb|mar|apr|may|june?|july?|aug|sept?|oct|nov|dec)|b[o0a]x|"
    r"(?<![ঀ-ৣ])(বাড়ি|বাড়ী|বাসা|ফ্ল্যাট|হোল্ডিং|প্লট|রোড|ফোন|মোবাইল|মোবাঃ|তারিখ|তাং|অর্ডার|চালান|স্মারক)|বক্স|বাক্স)"
    r"\W*((n[o0]|num|number|id|নং|নম্বর)\W*)?$"
)
_POSTMARK = re.compile(r"\d[./-]\d\d?[./-]\d\d|\d\s*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\W*\d\d")
_YEAR = re.compile(r"(19[4-9]|20[0-4])\d")


@dataclass(frozen=True)
class Candidate:
    """A run of digits in a line that may be the postal code."""

    line: View
    nbest: NBest
    p_code: float
    """The probability, by where it stands, that this number is a postal code. 0 if only a place could make it one."""
    left: float
    right: float
    """Its ends in the line."""

    @property
    def code(self) -> str:
        return self.nbest.best.number.code

    def overlaps(self, other: "Candidate") -> bool:
        return self.line is other.line and self.left < other.right and other.left < self.right

    def with_its_place(self) -> "Candidate":
        """For an address that names the code's place, which outweighs one way of being out of place."""
        return replace(self, p_code=min(self.p_code / _OUT_OF_PLACE_PRIOR, 1.0) if self.p_code else 1.0)


@dataclass(frozen=True)
class CandidateFinder:
    """Finds the candidates in an image's lines."""

    decoder: NumberDecoder
    layout: AddressLayout
    lengths: Collection[int]
    """Of the country's codes."""

    def is_another_number(self, line: View, left: float | None = None) -> bool:
        """Whether the words before `left`, or before the line's first digit, name a house, a post box or an order."""
        if left is None and not line.digits:
            return False
        right = line.digits[0].edges[0] if left is None else left
        return bool(_OTHER_NUMBERS_LABEL.search(self.layout.words(line, right=right)))

    def _p_code(self, line: View, left: float, right: float, height: float, code: str) -> float:
        layout = self.layout
        earlier, later = tokens_between(line, -math.inf, left), tokens_between(line, right, math.inf)
        before, after = word_width(earlier) / height, word_width(later) / height
        if before and self.is_another_number(line, left):
            return 0.0
        is_topmost = len(layout.lines) >= ADDRESS_LINES and len(layout.beyond(line, ABOVE)) < HEADED_LINES
        if is_topmost and _POSTMARK.search(layout.latin_text(line.grey, line.region)):
            return 0.0
        has_dash = bool(before) and earlier[-1].text == "-"
        below = [one for one in layout.beyond(line, BELOW) if word_width(one.tokens) and len(one.digits) < _PHONE_PART]
        leads_long_words = after > (_LONG_WORDS if before else _SHORTEST_WORD) and not has_dash
        comes_early = bool(before or after) and len(below) > 1 + has_dash
        is_amid_words = bool(before and after and below) and not has_dash
        is_like_a_year = bool(_YEAR.fullmatch(code)) and bool(after or any(token.is_digit for token in earlier))
        is_like_a_house = len(code) <= _LONGEST_HOUSE_NUMBER and bool(after and below)
        oddities = leads_long_words + comes_early + is_amid_words + (is_like_a_year + is_like_a_house) * (not has_dash)
        return _OUT_OF_PLACE_PRIOR**oddities

    def _candidate(self, line: View, nbest: NBest, span: RotatedBox) -> Iterator[Candidate]:
        """One candidate or none."""
        fitting = [one for one in nbest.hypotheses if len(one.number.code) in self.lengths and not one.number.rejection]
        # A runner-up, such as one with a 1 for a slash, counts only if the address names its place.
        is_runner_up = bool(fitting) and fitting[0] is not nbest.best
        if not fitting or (is_runner_up and fitting[0].probability < _WORTH_A_PLACE):
            return
        left, right = line.region.local(span.corners()[:2])[:, 0].tolist()
        if len(self.layout.lines) >= ADDRESS_LINES:  # Many lines show their orientation better than a few digits can.
            nbest = replace(nbest, p_right_line=1.0)
        p_code = self._p_code(line, left, right, span.height, fitting[0].number.code)
        if is_runner_up and p_code == 1:
            yield Candidate(line, replace(nbest, hypotheses=fitting), 0.0, left, right)
        elif p_code and not is_runner_up:
            yield Candidate(line, nbest, p_code, left, right)

    def _as_latin(self, line: View, span: RotatedBox) -> Iterator[Candidate]:
        """The span read as Latin, since an open 4 is a Devanagari 5. It counts only if the address names its place."""
        if latin := [model for model in self.decoder.models if model.manifest.charset == LATIN]:
            decoder = replace(self.decoder, models=latin, other_script_prior=0)
            for candidate in self._candidate(line, decoder.decode_span_alone(line, span), span):
                yield replace(candidate, p_code=0.0, nbest=candidate.nbest.discounted(_AGAINST_ITS_SCRIPT_PRIOR))

    def by_line_network(self) -> Iterator[Candidate]:
        for line in self.layout.lines:
            for first, last in code_runs(line.tokens, self.lengths):
                span = line.outline(line.tokens[first : last + 1])
                yield from self._candidate(line, nbest := self.decoder.decode_with_more_views(line, span), span)
                if nbest.best.charset != LATIN and self.decoder.prior(nbest.best.number) < 1:
                    yield from self._as_latin(line, span)

    def by_ppocr(self) -> Iterator[Candidate]:
        """Where PP-OCR sees a code. It is slower than the line network, but tells cursive words from digits better."""
        long = [
            one for one in self.layout.lines if one.tokens and one.region.width > _SHORTEST_LINE * one.region.height
        ]
        for line in sorted(long, key=lambda line: -len(line.digits))[:_MOST_PPOCR_LINES]:
            _, top, _, bottom = enclosing_edges(line.digits or line.tokens)
            tokens = PpOcrLine(line.region.cut(line.grey)).tokens(line.region.width, top, bottom)
            phones = list(phone_ends(line.tokens, max(self.lengths, default=0) + 1))
            for first, last in code_runs(tokens, self.lengths):
                if any(left < tokens[first].edges[2] and tokens[last].edges[0] < right for left, right in phones):
                    continue
                corners = line.region.corners(enclosing_edges(tokens[first : last + 1]))
                span = RotatedBox.holding(corners, line.region.angle)
                yield from self._candidate(line, nbest := self.decoder.decode_span_alone(line, span), span)
                if nbest.best.charset != LATIN:
                    yield from self._as_latin(line, span)

    def place_texts(self, candidate: Candidate) -> Iterator[str]:
        """The words of the code's line and of those next to it, the likeliest to name its district first."""
        layout, line = self.layout, candidate.line
        above = layout.beyond(line, ABOVE)
        yield (before := layout.words(line, right=candidate.left))
        yield from map(layout.words, above[:1])
        yield (after := layout.words(line, left=candidate.right))
        further = above[1:2] if len(before + after) <= _LABEL_LETTERS else []
        yield from map(layout.words, (*further, *layout.beyond(line, BELOW)[:1]))
