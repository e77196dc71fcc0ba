"""Layout analysis of an envelope: which lines form one address, what their words say, and whose address it is."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np

from hatlekha.arrays import Grey
from hatlekha.geometry import RotatedBox
from hatlekha.recognition.ppocr import PpOcrLine
from hatlekha.recognition.tokens import PRINT, SIGNS, WORD, Token
from hatlekha.recognition.view import View

ADDRESS_LINES = 3
"""The fewest lines that are taken for a whole address."""
HEADED_LINES = 2
"""From the top of a block, the lines that may hold its From or To. A stamp's line may stand above that."""
ABOVE = -1
BELOW = 1
_LINE_PITCH = 2.4  # Line heights from the middle of one line to the next, at most, within one address.
_LONGEST_READ = 14.0  # Line heights of words that a recogniser is given at once.
_HEADING_WIDTH = 3.5  # Line heights.
_SQUEEZE = 0.75  # PP-OCR's time goes by the width, and it reads narrow letters as well.
_SENDER = re.compile(r"\W*(from|fr\b|sender|return|প্রেরক)")
_ADDRESSEE = re.compile(r"\W*(to\b|ship to|deliver|receiver|প্রাপক|বরাবর)")
_HEADING_LOG_ODDS = 6.0  # That a block is the addressee's: for a To, and against it for a From,
_SIZE_LOG_ODDS = 7.0  # for writing of twice the size,
_RIGHT_LOG_ODDS = 6.0  # and for lying a whole width of the image further right.


def word_width(tokens: Sequence[Token]) -> float:
    """How many pixels of the line are words."""
    return sum(token.width for token in tokens if token.text in (WORD, PRINT))


def tokens_between(line: View, left: float, right: float) -> list[Token]:
    return [token for token in line.tokens if left < (token.edges[0] + token.edges[2]) / 2 < right]


@dataclass
class AddressLayout:
    """An image's lines. Words are slow to read, so they are read when they are asked for, and kept."""

    lines: list[View]
    read_local: Callable[[Grey, RotatedBox], str | None] | None = None
    """Reads words in the country's own script, or gives None for others."""
    _neighbours: dict[tuple[int, int], list[View]] = field(default_factory=dict)
    _texts: dict[tuple[int, int, int], str] = field(default_factory=dict)

    def _next(self, line: View, direction: int) -> View | None:
        """The line ABOVE or BELOW, if it is near enough to belong to the same address."""
        near = []
        for other in self.lines:
            offset = other.region.x - line.region.x, other.region.y - line.region.y
            across, down = (line.region.axes @ offset).tolist()
            height = (line.region.height + other.region.height) / 2
            overlaps = abs(across) < (line.region.width + other.region.width) / 2 - height
            if other.tokens and overlaps and 0.3 * height < direction * down < _LINE_PITCH * height:
                near.append((direction * down, other))
        return min(near, key=lambda pair: pair[0])[1] if near else None

    def beyond(self, line: View, direction: int) -> list[View]:
        """The lines of the same address ABOVE or BELOW `line`, the nearest first."""
        if (key := (id(line), direction)) not in self._neighbours:
            found = self._neighbours[key] = []
            while len(found) < len(self.lines) and (other := self._next(found[-1] if found else line, direction)):
                found.append(other)
        return self._neighbours[key]

    def block(self, line: View) -> list[View]:
        """The lines of the address that `line` is in."""
        return [*self.beyond(line, ABOVE), line, *self.beyond(line, BELOW)]

    @staticmethod
    def latin_text(grey: Grey, region: RotatedBox) -> str:
        return PpOcrLine(region.cut(grey, _SQUEEZE)).text.lower()

    def _text(self, line: View, left: float, right: float) -> str:
        """What is written between two places of a line, in lower case."""
        key, region = (id(line), round(left), round(right)), line.region
        if key not in self._texts:
            edges = max(left - 0.3 * region.height, 0), 0, min(right + 0.1 * region.height, region.width), region.height
            part, text = RotatedBox.holding(region.corners(edges), region.angle), ""
            if part.width > 1:
                local = self.read_local(line.grey, part) if self.read_local else None
                text = self.latin_text(line.grey, part) if local is None else local
            self._texts[key] = text
        return self._texts[key]

    def words(self, line: View, left: float = -math.inf, right: float = math.inf) -> str:
        """The words between two places of a line. Places' names come last, so of a long line the end is read."""
        words = [token for token in tokens_between(line, left, right) if token.text in (WORD, PRINT)]
        if not words:
            return ""
        left, right = max(words[0].edges[0], left), min(words[-1].edges[2], right)
        return self._text(line, max(left, right - _LONGEST_READ * line.region.height), right)

    def _heading_log_odds(self, line: View) -> float:
        for other in [line, *self.beyond(line, ABOVE)][::-1][:HEADED_LINES]:
            if word_width(other.tokens):
                left = other.tokens[0].edges[0]
                heading = self._text(other, left, left + _HEADING_WIDTH * other.region.height)
                if _SENDER.match(heading) or _ADDRESSEE.match(heading):
                    return -_HEADING_LOG_ODDS if _SENDER.match(heading) else _HEADING_LOG_ODDS
        return 0.0

    def addressee_log_odds(self, line: View) -> float:
        """The log-odds that a line is in the addressee's address, up to a constant that all lines share."""
        block, along = self.block(line), line.region.axes[0]
        size = median([token.height for one in block for token in one.tokens if token.text not in SIGNS] or [1])
        image_width = np.abs(along) @ line.grey.shape[::-1]
        rightness = float(np.mean([along @ (one.region.x, one.region.y) for one in block]) / image_width)
        return self._heading_log_odds(line) + _SIZE_LOG_ODDS * math.log2(size) + _RIGHT_LOG_ODDS * rightness

    def may_be_the_senders(self, line: View) -> bool:
        """Whether there is another address that looks more like the addressee's than the one that `line` is in."""
        own = set(map(id, self.block(line)))
        others = [other for other in self.lines if id(other) not in own and word_width(other.tokens)]
        in_addresses = [other for other in others if len(self.block(other)) >= ADDRESS_LINES]
        if len(in_addresses) < ADDRESS_LINES:
            return False
        lowest = max(in_addresses, key=lambda other: len(self.beyond(other, ABOVE)))
        return self.addressee_log_odds(lowest) > self.addressee_log_odds(line)
