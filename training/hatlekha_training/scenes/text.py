"""A word or a few of Bangla, on any paper: what the text networks are fitted on."""

from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.charsets import BANGLA, LATIN
from hatlekha.recognition.tokens import STRUCK, WORD, Token
from hatlekha_training.scenes import camera, numbers, paper, signs
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.prose import Prose, RealWord, bent
from hatlekha_training.scenes.scene import Scene, taken, tilted
from hatlekha_training.scenes.signs import full_stop
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row, shifted, stamp, weighted

_KINDS = {"real": 25, "spliced": 27, "composed": 27, "typeset": 7, "number": 5.5, "struck": 3.5, "foreign": 5}
_FRAMINGS = {"line": 93, "crowded": 2, "distant": 1, "upside down": 3, "sideways": 0.6, "negative": 0.4}
_COUNTS = {1: 58, 2: 32, 3: 10}
_MARKS = {"।": 48, ",": 28, "-": 10, ".": 5, "?": 4, "!": 2, ":": 3, ";": 1, "()": 3, '""': 2, "''": 1, "/": 1}
_PAGE_SHARE = 0.09
_PRINT_SHARE = 0.035
_NOTEBOOK_SHARE = 0.16
_SCAN_SHARE = 0.4
_MARK_SHARE = 0.14  # Of the words.
_SHORT_DANDA_SHARE = 0.25  # Unlike a comma, it stays above the baseline.
_SIGN_SHARE = 0.012
_BLANK_SHARE = 0.015


def _mark(text: str, pen: Pen) -> Writing:
    uniform = pen.rng.uniform
    if text in "\"'":
        tick = pen.line([(0.05, -0.3), (uniform(-0.05, 0.1), uniform(-0.1, 0.1))])
        return row([tick] * (1 + (text == '"')), [uniform(2, 6)] * 2)
    if text in "()":
        bow = uniform(0.12, 0.3) * (1 if text == ")" else -1)
        return pen.line([(0, uniform(-0.4, 0)), (bow, 0.2), (bow, 0.8), (0, uniform(1, 1.35))], shake=0.04)
    if text == "।" and pen.rng.random() < _SHORT_DANDA_SHARE:
        return pen.line([(0, top := uniform(0.05, 0.4)), (uniform(-0.1, 0.05), top + uniform(0.3, 0.5))])
    if text == "।":
        return pen.line([(0, uniform(-0.25, 0.3)), (uniform(-0.12, 0.05), uniform(0.85, 1.25))])
    strokes: dict[str, list[tuple[float, float]]] = {
        "!": [(0, -0.2), (0, 0.6)],
        "?": [(0, 0.05), (0.22, -0.2), (0.45, 0.05), (0.2, 0.4), (0.2, 0.68)],
    }
    if text in "!?:;":
        upper = pen.line(strokes[text], shake=0.04) if text in strokes else pen.dot(uniform(0.2, 0.4), "")
        parts = [upper, signs.sign(",", pen) if text == ";" else full_stop(pen)]
        return overlay(parts, [-part.width / 2 for part in parts])
    return full_stop(pen) if text == "." else signs.sign(text, pen)


class _Hand:
    def __init__(self, prose: Prose, sources: Sources, rng: Generator) -> None:
        self.prose, self.sources, self.rng = prose, sources, rng
        width = round(between(1.8, 4.4, rng))
        self.pen = Pen(rng, width, between(0.9, 1.3, rng), rng.random() < 0.7, between(0.03, 0.1, rng))
        self.slant = rng.normal(-0.08, 0.17)

    def _number(self, charset: str) -> Writing:
        text = numbers.any_digits(pick([1, 2, 2, 2, 3, 4, 4, 6], self.rng), self.rng)
        text = "10" if charset == LATIN and text == "1" else text  # A lone stroke in a Bangla line is a danda.
        parts = numbers.written_parts(text, charset, self.sources.writer(charset, self.pen), self.pen)
        written = numbers.spaced(parts, self.pen, (-0.05, 0.25))
        return written.named("".join(token.text for token in written.tokens))

    def _foreign(self) -> Writing:
        return numbers.scribble(self.rng) if self.rng.random() < 0.1 else self.sources.foreign_word(self.pen)

    def _plain(self, kind: str) -> Writing | None:
        if kind == "number":
            charset = pick([BANGLA, LATIN], self.rng)
            return self._number(charset) if charset in self.sources.hands else None
        if kind == "struck":
            word = self._plain(pick(["real", "composed"], self.rng))
            pen = replace(self.pen, width=1, retraces=True) if self.rng.random() < 0.25 else self.pen
            return word and pen.strike(word)
        prose = self.prose
        makers = {"real": prose.real, "spliced": prose.spliced, "composed": prose.composed, "typeset": prose.typeset}
        return makers[kind](self.pen) if kind in makers else self._foreign()

    def word(self, kind: str) -> Writing:
        rng = self.rng
        while (word := self._plain(kind)) is None:
            kind = weighted(_KINDS, rng) if rng.random() < 0.2 else kind
        text = word.tokens[0].text
        if text not in (STRUCK, WORD) and text[-1] not in "।,-" and rng.random() < _MARK_SHARE:
            marks = weighted(_MARKS, rng)
            opening, closing = marks[:-1], marks[-1]
            parts = [*(_mark(mark, self.pen) for mark in opening), word, _mark(closing, self.pen)]
            widest = 1.0 if closing == "।" else 0.4
            word = row(parts, (SIZE * rng.uniform(0.08, widest, 2)).tolist()).named(opening + text + closing)
        return word

    def line(self, count: int) -> Writing:
        rng, kind = self.rng, weighted(_KINDS, self.rng)
        words = [self.word(kind if rng.random() < 0.6 else weighted(_KINDS, rng)) for _ in range(count)]
        words = [word.scaled(between(0.88, 1.12, rng)).at(word.top + rng.normal(0, 3)) for word in words]
        return self.restyled(row(words, [SIZE * between(0.18, 1.6, rng) for _ in words]))

    def restyled(self, writing: Writing) -> Writing:
        rng = self.rng
        rise = rng.normal(0, 0.04) * min(1, 4 * SIZE / writing.width)
        line = bent(writing, rng).warped(np.array([[between(0.78, 1.3, rng), self.slant], [rise, 1]]))
        ink = cv2.dilate(line.ink, np.ones(rng.integers(1, 4, 2), np.uint8)) if rng.random() < 0.2 else line.ink
        return Writing(self.pen.wear(ink), line.tokens, line.top)


def _with_room(line: Writing, hand: _Hand, framing: str) -> Writing:
    """Cut close, as a word is, or with the tails of the lines above and below."""
    rng = hand.rng
    spare = 0.1 if rng.random() < 0.5 else 0.35 if rng.random() < 0.85 else 0.6
    above, below = (line.height * spare * rng.random(2)).astype(int).tolist()
    left, right = (SIZE * 2 * spare * rng.random(2)).astype(int).tolist()
    if framing == "distant":
        above, below = (SIZE * rng.uniform(2, 6, 2)).astype(int).tolist()
    ink = np.pad(line.ink, ((above, below), (left, right)))
    for is_above, room in ((True, above), (False, below)):
        if rng.random() < 0.3:
            other = hand.word("real")
            shown = min(room + rng.uniform(-6, 12), 0.45 * other.height)
            for x in np.arange(-rng.uniform(0, other.width), ink.shape[1], other.width * rng.uniform(1.2, 2)).tolist():
                stamp(ink, other.ink, x, shown - other.height if is_above else len(ink) - shown)
    return Writing(ink, shifted(line.tokens, left, above))


def _written(prose: Prose, hand: _Hand, framing: str) -> Writing:
    rng, roll = hand.rng, hand.rng.random()
    if framing == "line" and roll < _BLANK_SHARE:
        return Writing(np.zeros((SIZE, int(SIZE * between(0.5, 4, rng))), np.uint8), [])
    if framing == "line" and roll < _BLANK_SHARE + _SIGN_SHARE and prose.signs:
        sign = pick(prose.signs, rng)
        return Writing.of(sign.ink, sign.text).scaled(1.5 * SIZE / len(sign.ink), between(0.8, 1.25, rng))
    if framing == "line" and roll > 1 - _PAGE_SHARE and prose.has_pages:
        return hand.restyled(prose.phrase(rng))
    count = weighted(_COUNTS, rng)
    line = (prose.printed(count, rng) if rng.random() < _PRINT_SHARE else None) or hand.line(count)
    if framing == "crowded":
        lines = [line, *(hand.line(pick([1, 2], rng)) for _ in range(pick([1, 1, 2, 3], rng)))]
        pitch = SIZE * rng.uniform(1.6, 2.6)
        line = overlay([one.at(index * pitch) for index, one in enumerate(lines)], [0] * len(lines))
    return _with_room(line, hand, framing)


def _on_paper(written: Writing, prose: Prose, framing: str, rng: Generator) -> Scene:
    sheet = np.zeros_like(written.ink)
    first = written.tokens[0] if written.tokens else Token("", (0, 0, written.width, written.height))
    body = 0.0, first.edges[1] + 0.2 * first.height, float(written.width), first.edges[3] - 0.1 * first.height
    if rng.random() < _NOTEBOOK_SHARE:
        paper.notebook(sheet, body, rng)
    elif rng.random() < 0.35 or not written.tokens:
        for layer, probability in paper.LAYERS.items():
            if rng.random() < probability * (
                1.6 if layer is paper.ruled else 0.25 if layer in (paper.walls, paper.underprint) else 0.6
            ):
                layer(sheet, body, rng)
        if rng.random() < 0.08 and prose.words:
            paper.show_through(sheet, pick(prose.words, rng).writing, 0.65, rng)
    stamp(sheet, written.ink, 0, 0, between(0.5, 1, rng) if rng.random() < 0.2 else 1)
    if framing == "distant" and rng.random() < 0.4:
        stamp(sheet, camera.dark_surround(sheet.shape, body, rng), 0, 0)
    whole = Writing(sheet, written.tokens)
    whole = tilted(whole, rng.uniform(-10, 10), rng) if rng.random() < 0.12 else whole
    zoom = between(0.42, 0.7, rng) if rng.random() < 0.15 else between(0.7, 1.05, rng)
    return replace(taken(whole, framing, zoom, rng, is_scan=rng.random() < _SCAN_SHARE), is_text=True)


def draw_text(prose: Prose, sources: Sources, rng: Generator) -> Scene:
    framing = weighted(_FRAMINGS, rng)
    return _on_paper(_written(prose, _Hand(prose, sources, rng), framing), prose, framing, rng)


def draw_own_text(lines: list[RealWord], prose: Prose, sources: Sources, rng: Generator) -> Scene:
    hand = _Hand(prose, sources, rng)
    written = _with_room(hand.restyled(pick(lines, rng).writing), hand, "line")
    return replace(_on_paper(written, prose, "line", rng), is_own=True)
