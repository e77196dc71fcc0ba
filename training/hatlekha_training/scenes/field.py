"""A crop of a form's field, or of a line of an address: what the line network is fitted on."""

import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha.charsets import CHARSETS
from hatlekha.geometry import Edges
from hatlekha.recognition.tokens import SPANS, WORD, Token, enclosing_edges
from hatlekha_training.scenes import camera, numbers, paper
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.scene import Scene, taken, tilted
from hatlekha_training.scenes.shapes import CHECK_MARKS
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import (
    SIZE,
    Writing,
    between,
    overlay,
    pick,
    row,
    shifted,
    stamp,
    weighted,
)

SCRIPT_SHARES = {
    "latin-digits": 0.42,
    "bangla-digits": 0.34,
    "devanagari-digits": 0.11,
    "telugu-digits": 0.05,
    "arabic-digits": 0.06,
    "odia-digits": 0.02,
}
_CONTENTS = {
    "written": 64,
    "boxed": 10,
    "printed": 7,
    "struck": 6,
    "fraction": 3,
    "words": 5,
    "print": 2,
    "scribble": 1.5,
    "nothing": 2.5,
    "checked": 0.7,
}
_VIEWS = {"line": 86.5, "crowded": 4, "distant": 2.5, "upside down": 5, "sideways": 1.5, "negative": 0.5}


class _Line:
    """One writer's line, and what is around it."""

    def __init__(self, sources: Sources, rng: Generator) -> None:
        self.sources, self.rng, self.pen = sources, rng, Pen.any(rng)
        self.charset = weighted({name: SCRIPT_SHARES[name] for name in sources.hands}, rng)
        self.writer = sources.writer(self.charset, self.pen)
        self.slant = rng.normal(-0.05, 0.13) if rng.random() < 0.85 else -rng.uniform(0.2, 0.6)

    def _parts(self, text: str) -> list[Writing]:
        return numbers.written_parts(text, self.charset, self.writer, self.pen)

    def number(self, text: str | None = None) -> Writing:
        return numbers.spaced(self._parts(text or numbers.any_number(self.rng, self.charset)), self.pen)

    def words(self, most: int = 1) -> Writing:
        return numbers.words(self.sources, self.pen, self.charset, int(self.rng.integers(1, most + 1)))

    def by_hand(self, writing: Writing) -> Writing:
        rise = self.rng.normal(0, 0.04) * min(1, 4 * SIZE / writing.width)
        leaning = writing.warped(np.array([[1, self.slant], [rise, 1]]))
        return Writing(self.pen.wear(leaning.ink), leaning.tokens, leaning.top)

    def check_mark(self) -> Writing:
        return self.pen.shape(pick(CHECK_MARKS, self.rng), "", SIZE * self.rng.uniform(0.45, 0.9))

    def cancelled(self, count: int) -> Writing:
        return self.pen.strike(self.number(numbers.any_digits(count, self.rng)))

    def _struck(self) -> Writing:
        rng = self.rng
        struck = self.cancelled(int(rng.integers(1, 7)))
        if rng.random() < 0.4:
            return struck
        parts = [struck, self.number(numbers.any_digits(int(rng.integers(1, 7)), rng))]
        return row(parts[:: pick([1, 1, 1, -1], rng)], [SIZE * rng.uniform(0, 1)])

    def _printed(self, is_boxed: bool) -> Writing:
        rng, labels = self.rng, "".join(CHARSETS[self.charset])
        fonts = [font for font in self.sources.print_fonts if font.has(labels)]
        if not fonts:
            return self.number()
        font = pick(fonts, rng)
        text = numbers.any_digits(pick([4, 6], rng), rng) if is_boxed else numbers.any_number(rng, self.charset)
        parts = numbers.printed_parts(text, self.charset, font, self.sources)
        if is_boxed:
            return paper.in_boxes(parts, rng)
        line = [row(parts, [SIZE * between(0.05, 0.3, rng)] * len(parts))]
        if rng.random() < 0.5:  # A printed address.
            mark = [self.sources.character(font, sign) for sign in pick(["", "-", ","], rng) if font.has(sign)]
            line = [self.sources.word_in(font, rng), *mark, *line] if rng.random() < 0.8 else [*line, *mark]
            line += [self.sources.word_in(font, rng)] if rng.random() < 0.4 else []
        return row(line, (SIZE * rng.uniform(0.15, 0.5, 3)).tolist()).scaled(1, between(0.8, 1.15, rng))

    def content(self, kind: str) -> Writing:
        rng = self.rng
        if kind == "printed":
            return self._with_neighbours(self._printed(rng.random() < 0.15), 0.15)
        if kind == "boxed":
            digits = numbers.any_digits(pick([1, 2, 3, 4, 4, 4, 5, 6, 6, 6, 8], rng), rng)
            return self._with_neighbours(paper.in_boxes([self.by_hand(p) for p in self._parts(digits)], rng), 0.15)
        if kind == "print":
            return numbers.label(self.sources, rng, int(rng.integers(1, 3))).scaled(1.3)
        if kind == "nothing":
            return Writing(np.zeros((SIZE, int(SIZE * between(0.5, 4, rng))), np.uint8), [])
        if kind == "checked":
            return self.by_hand(self.check_mark().scaled(1.3))
        if kind == "scribble":
            parts = [numbers.scribble(rng) for _ in range(rng.integers(1, 4))]
            return row(parts, rng.uniform(-5, 10, 3).tolist()).named(WORD)
        if kind == "fraction":
            whole = numbers.any_digits(2, rng)[: pick([0, 1, 1, 1, 2], rng)]
            return self.by_hand(numbers.spaced(numbers.with_fraction(whole, self.writer, self.pen), self.pen))
        if kind == "words":
            return self.by_hand(self.words(2))
        writing = self._struck() if kind == "struck" else self.number()
        if rng.random() < 0.14:  # As in an address.
            mark = [self.pen.sign(sign) for sign in pick(["", "", "-", "-", ","], rng)]
            parts = [self.words(), *mark, writing] if rng.random() < 0.75 else [writing, *mark, self.words()]
            writing = row(parts, (SIZE * rng.uniform(0.05, 0.8, 2)).tolist())
        elif rng.random() < 0.04:
            writing = row([numbers.currency(self.sources, self.pen), writing], [SIZE * rng.uniform(0.05, 0.6)])
        return self._with_neighbours(self.by_hand(writing), 0.13)

    def _with_neighbours(self, writing: Writing, probability: float) -> Writing:
        """Printed labels in the same line, whole or cut off."""
        rng = self.rng
        for side, share in ((1, probability), (-1, probability / 3)):
            if rng.random() < share:
                label = numbers.label(self.sources, rng)
                kept = int(SIZE * between(0.15, 2.5, rng))
                if kept < 0.5 * SIZE:  # A sliver as tall as the digits would be a 1.
                    label = label.scaled(min(0.55 * SIZE / label.height, 1))
                part = label.ink[:, -kept:] if side == 1 else label.ink[:, :kept]
                label = Writing.of(part, label.tokens[0].text, label.top + rng.normal(0, 4))
                writing = row([label, writing][::side], [SIZE * between(0.06, 0.8, rng)])
        return writing

    def block(self, count: int) -> Writing:
        lines = [self.other_line(False).at(index * 1.9 * SIZE) for index in range(count)]
        return overlay(lines, [0] * count)

    def other_line(self, is_print: bool) -> Writing:
        if is_print:
            return numbers.label(self.sources, self.rng, 2)
        return self.by_hand(self.number() if self.rng.random() < 0.6 else self.words(2))


def _margins(writing: Writing, view: str, rng: Generator) -> list[float]:
    """Left, top, right, bottom."""
    if view == "distant":
        return (SIZE * rng.uniform([0.3, 1.8, 0.3, 1.8], [6, 6, 6, 6])).tolist()
    roll = rng.random()
    spare = SIZE * (
        rng.uniform(0, 0.25) if roll < 0.15 else rng.uniform(0.25, 1.0) if roll < 0.8 else rng.uniform(1, 1.9)
    )
    spare = max(spare - 0.5 * max(writing.height - 1.15 * SIZE, 0), 0)
    above = spare * rng.beta(2.5, 2.5)
    left, right = (
        SIZE * (between(0.08, 1.2, rng) - 0.08 if rng.random() < 0.96 else rng.uniform(1, 3.5)) for _ in "lr"
    )
    return [left, above, right, spare - above]


def _marks(ink: Ink, line: _Line, edges: Edges, is_ticked_off: bool) -> None:
    """What the same hand adds that changes nothing: an underline, a cross or a tick."""
    rng, (left, _, right, bottom) = line.rng, edges
    if rng.random() < (0.8 if is_ticked_off else 0.07):
        length = (right - left) / SIZE * rng.uniform(0.7, 1.3)
        under = line.pen.line([(0, 0), (length / 2, 0), (length, rng.normal(0, 0.06))], shake=0.03)
        stamp(ink, under.ink, (left + right - under.width) / 2 + rng.normal(0, 4), bottom + rng.uniform(-2, 14))
    if is_ticked_off or rng.random() < 0.02:
        check = line.check_mark()
        beside = right + rng.uniform(0, 14), bottom - rng.uniform(-0.1, 0.7) * SIZE
        below = rng.uniform(left, right) - check.width / 2, bottom + rng.uniform(0, 20)
        x, y = (below[0], below[1] + 8) if is_ticked_off else pick([beside, below], rng)
        if is_ticked_off and ink.shape[1] - right > 0.6 * SIZE and rng.random() < 0.5:  # Later, in pencil.
            x, y = right + rng.uniform(-6, 10), bottom - check.height * rng.uniform(0.4, 1.2)
        stamp(ink, check.ink, x, y, rng.uniform(0.35, 0.85))


def _cut_off_lines(ink: Ink, printed: Ink, line: _Line, edges: Edges) -> None:
    rng = line.rng
    for is_above, probability in ((True, 0.17), (False, 0.1)):
        if rng.random() < probability:
            is_print = rng.random() < 0.55
            other = line.other_line(is_print)
            room = edges[1] if is_above else len(ink) - edges[3]
            shown = min(
                room + rng.uniform(-8, 7 if is_print else 4), other.height * rng.uniform(0.15, 1.3 if is_print else 0.5)
            )
            left = rng.uniform(-0.6 * other.width, 0.6 * ink.shape[1])
            stamp(printed if is_print else ink, other.ink, left, shown - other.height if is_above else len(ink) - shown)


def _merged(tokens: list[Token]) -> list[Token]:
    """In reading order. Where one word ends and the next begins is not the network's business."""
    merged: list[Token] = []
    for token in tokens:
        if merged and token.text in SPANS and merged[-1].text == token.text:
            token = Token(token.text, enclosing_edges([merged.pop(), token]))
        merged.append(token)
    return merged


def draw_field(sources: Sources, rng: Generator) -> Scene:
    line, view = _Line(sources, rng), weighted(_VIEWS, rng)
    kind = weighted(_CONTENTS, rng)
    kind = "written" if view != "line" and kind in ("nothing", "checked", "scribble", "struck", "print") else kind
    if view in ("upside down", "sideways") and rng.random() < 0.3:
        kind = pick(["words", "words", "printed", "print"], rng)
    writing = line.content(kind)
    margins = _margins(writing, view, rng)
    ring = second = None
    is_ticked_off = kind == "written" and writing.width < 3 * SIZE and rng.random() < 0.08
    if is_ticked_off:
        margins[2:] = np.maximum(margins[2:], SIZE * rng.uniform([0.3, 0.4], 1.5)).tolist()
    if kind == "written" and writing.width < 3 * SIZE and len(writing.tokens) < 4 and rng.random() < 0.13:
        ring = line.pen.ring(writing.width, writing.height)
        reach = (np.array(ring.shape[::-1] * 2) - (writing.width, writing.height) * 2) / 2
        margins = (np.array(margins) * 0.4 + reach * rng.uniform(0.6, 1.05)).tolist()
    if view == "crowded" or (view == "distant" and rng.random() < 0.5):
        second, apart, side = (
            line.block(pick([1, 1, 1, 2, 4], rng)).scaled(between(0.7, 1.2, rng)),
            SIZE * rng.uniform(0, 0.8),
            pick([1, 3], rng),
        )
        if view == "crowded" and rng.random() < 0.3:  # Cancelled, and written again above or below.
            writing = line.by_hand(line.number(numbers.any_digits(pick([1, 2, 2, 3, 4], rng), rng)))
            second, apart = line.by_hand(line.cancelled(len(writing.tokens))), SIZE * rng.uniform(-0.15, 0.4)
        margins[side] += second.height + apart
        margins[2] += max(min(second.width, 5 * SIZE) - writing.width, 0)
    left, top = round(margins[0]), round(margins[1])
    ink = np.zeros((top + writing.height + round(margins[3]), left + writing.width + round(margins[2])), np.uint8)
    edges = left, top, left + writing.width, top + writing.height
    stamp(ink, writing.ink, left, top)
    if ring is not None:
        x, y = left + (writing.width - ring.shape[1]) / 2, top + (writing.height - len(ring)) / 2
        stamp(ink, ring, x + rng.normal(0, 2), y + rng.normal(0, 2))
    if second is not None:
        y = top - apart - second.height if side == 1 else edges[3] + apart
        stamp(ink, second.ink, left + rng.uniform(-0.3, 1) * max(writing.width - second.width, SIZE / 2), y)
    tokens = _merged(shifted(writing.tokens, left, top))
    sheet = np.zeros_like(ink)
    if rng.random() < 0.85:
        body = enclosing_edges([t for t in tokens if t.is_digit]) if any(t.is_digit for t in tokens) else edges
        for layer, probability in paper.LAYERS.items():
            if rng.random() < probability * (0.3 if kind == "boxed" else 2 if kind == "nothing" else 1):
                layer(sheet, body, rng)
        _marks(ink, line, body, is_ticked_off)
        _cut_off_lines(ink, sheet, line, edges)
        if rng.random() < 0.03:
            paper.rubber_stamp(sheet, sources.printed_word(rng), rng)
        if rng.random() < 0.04:
            paper.bleed_through(sheet, line.words(2), rng)
    stamp(sheet, ink, 0, 0, between(0.4, 1, rng) if rng.random() < 0.25 else 1)
    if rng.random() < (0.4 if view == "distant" else 0.09):
        stamp(sheet, camera.dark_surround(sheet.shape, edges, rng), 0, 0, rng.uniform(0.8, 1))
    whole = Writing(sheet, tokens)
    whole = tilted(whole, rng.uniform(-16, 16), rng) if rng.random() < (0.5 if view == "distant" else 0.15) else whole
    return taken(whole, view, between(12 / SIZE, 0.55, rng) if rng.random() < 0.28 else between(0.55, 1.1, rng), rng)
