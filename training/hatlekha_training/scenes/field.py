"""A crop of a form's field, or of a line of an address: the synthetic scene that the line network is fitted on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Ink
from hatlekha.geometry import Edges
from hatlekha.recognition.tokens import CUT, EMPTY_CELL, PRINT, RULE, SPANS, Token, enclosing_edges
from hatlekha_training.scenes import camera, paper, signs
from hatlekha_training.scenes.clipping import clip_digits, clip_filler
from hatlekha_training.scenes.contents import CONTENT_SHARES, Hand
from hatlekha_training.scenes.scene import Scene, taken, tilted
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.writing import SIZE, Writing, between, pick, shifted, stamp, weighted

_FRAMINGS = {"line": 87, "crowded": 4.5, "distant": 2.3, "upside down": 4.4, "sideways": 1.3, "negative": 0.5}
_ALIKE_IN_ANY_TURN = ("nothing", "empty boxes", "nil", "scribble", "struck", "print")
_SHOW_THROUGH_SHARE = 0.07
_LABEL_AT_EDGE_SHARE = 0.7  # Of the labels that are one letter wide. With paper beyond it, that is likelier a 12B.
_CLIPPED_SHARE = 0.15  # Of the level, handwritten numbers.


@dataclass(frozen=True)
class _Placed:
    """The handwriting on a sheet of its own, and the box of the field's own content."""

    ink: Ink
    tokens: list[Token]
    edges: Edges
    is_ticked_off: bool
    shows_through: bool


def _margins(writing: Writing, framing: str, rng: Generator) -> list[float]:
    """Left, top, right and bottom, in pixels."""
    if framing == "distant":
        return (SIZE * rng.uniform([0.3, 1.8, 0.3, 1.8], [6, 6, 6, 6])).tolist()
    spare = SIZE * rng.uniform(*weighted({(0, 0.25): 0.15, (0.25, 1.0): 0.62, (1, 1.9): 0.23}, rng))
    spare = max(spare - 0.7 * max(writing.height - 1.15 * SIZE, 0), 0)
    above = spare * rng.beta(2.5, 2.5)
    left, right = (
        SIZE * (between(0.08, 1.3, rng) - 0.08 if rng.random() < 0.94 else rng.uniform(1, 3.5)) for _ in "lr"
    )
    return [left, above, right, spare - above]


def _with_second_line(writing: Writing, hand: Hand, framing: str) -> tuple[Writing, Writing, float]:
    """The field's own writing, another line to go above or below it, and the gap between them."""
    rng, roll = hand.rng, hand.rng.random() if framing == "crowded" else 1
    if roll < 0.25:  # Cancelled, and written again.
        writing = hand.by_hand(hand.digits(1, 2, 2, 3, 4))
        return writing, hand.by_hand(hand.cancelled(len(writing.tokens))), SIZE * rng.uniform(-0.15, 0.4)
    if roll < 0.45:  # Digits that are stacked in one cell.
        return hand.by_hand(hand.digits(1, 1, 2)), hand.by_hand(hand.digits(1, 1, 2)), SIZE * rng.uniform(-0.03, 0.4)
    block = hand.block(pick([1, 1, 1, 2, 4], rng)).scaled(between(0.7, 1.2, rng))
    return writing, block, SIZE * rng.uniform(0, 0.8)


def _merged_spans(tokens: list[Token]) -> list[Token]:
    """Neighbouring spans of one kind become one: where a word ends and the next begins is not to be learnt."""
    merged: list[Token] = []
    for token in tokens:
        if merged and token.text in SPANS and merged[-1].text == token.text:
            token = Token(token.text, enclosing_edges([merged.pop(), token]))
        merged.append(token)
    return merged


def _placed(hand: Hand, kind: str, framing: str) -> _Placed:
    rng, writing = hand.rng, hand.content(kind)
    second = ring = None
    if framing == "crowded" or (framing == "distant" and rng.random() < 0.5):
        writing, second, apart = _with_second_line(writing, hand, framing)
    margins = _margins(writing, framing, rng)
    for side, end in ((0, writing.tokens[:1]), (2, writing.tokens[-1:])):
        if end and end[0].text == PRINT and 0.4 * SIZE < end[0].width < SIZE and rng.random() < _LABEL_AT_EDGE_SHARE:
            margins[side] = 0
    is_short = kind == "written" and writing.width < 3 * SIZE
    is_ticked_off = is_short and rng.random() < 0.08
    if is_ticked_off:
        margins[2:] = np.maximum(margins[2:], SIZE * rng.uniform([0.3, 0.4], 1.5)).tolist()
    if is_short and len(writing.tokens) < 4 and rng.random() < 0.11:
        ring = hand.pen.ring(writing.width, writing.height)
        reach = (np.array(ring.shape[::-1] * 2) - (writing.width, writing.height) * 2) / 2
        margins = (np.array(margins) * 0.4 + reach * rng.uniform(0.6, 1.05)).tolist()
    if shows_through := kind == "written" and rng.random() < _SHOW_THROUGH_SHARE:
        margins[pick([0, 2, 2], rng)] += SIZE * rng.uniform(0, 2.5)
    is_second_above = rng.random() < 0.5
    if second is not None:
        margins[1 if is_second_above else 3] += second.height + max(apart, 0)
        margins[2] += max(min(second.width, 5 * SIZE) - writing.width, 0)
    left, top, right, bottom = map(round, margins)
    ink = np.zeros((top + writing.height + bottom, left + writing.width + right), np.uint8)
    stamp(ink, writing.ink, left, top)
    if ring is not None:
        x, y = left + (writing.width - ring.shape[1]) / 2, top + (writing.height - len(ring)) / 2
        stamp(ink, ring, x + rng.normal(0, 2), y + rng.normal(0, 2))
    if second is not None:
        y = top - apart - second.height if is_second_above else top + writing.height + apart
        stamp(ink, second.ink, left + rng.uniform(-0.3, 1) * max(writing.width - second.width, SIZE / 2), y)
    edges = left, top, left + writing.width, top + writing.height
    return _Placed(ink, _merged_spans(shifted(writing.tokens, left, top)), edges, is_ticked_off, shows_through)


def _add_harmless_marks(ink: Ink, hand: Hand, digits: Edges, is_ticked_off: bool) -> None:
    """What the same hand adds to a number that changes nothing: an underline, a cross or a tick."""
    rng, (left, _, right, bottom) = hand.rng, digits
    if rng.random() < (0.8 if is_ticked_off else 0.07):
        length = (right - left) / SIZE * rng.uniform(0.7, 1.3)
        under = hand.pen.line([(0, 0), (length / 2, 0), (length, rng.normal(0, 0.06))], shake=0.03)
        stamp(ink, under.ink, (left + right - under.width) / 2 + rng.normal(0, 4), bottom + rng.uniform(-2, 14))
    if is_ticked_off or rng.random() < 0.04:
        check = signs.check_mark(hand.pen)
        beside = right + rng.uniform(0, 14), bottom - rng.uniform(-0.1, 0.7) * SIZE
        below = rng.uniform(left, right) - check.width / 2, bottom + rng.uniform(0, 20)
        x, y = (below[0], below[1] + 8) if is_ticked_off else pick([beside, below], rng)
        if is_ticked_off and ink.shape[1] - right > 0.6 * SIZE and rng.random() < 0.5:  # Later, in pencil.
            x, y = right + rng.uniform(-6, 10), bottom - check.height * rng.uniform(0.4, 1.2)
        elif not is_ticked_off and left > check.width and rng.random() < 0.5:
            x = left - check.width - rng.uniform(0, 12)
        stamp(ink, check.ink, x, y, rng.uniform(0.35, 1))


def _add_neighbouring_lines(ink: Ink, printed: Ink, hand: Hand, edges: Edges, is_amid_print: bool) -> None:
    """What the crop shows of the lines above and below."""
    rng = hand.rng
    for is_above, probability in ((True, 0.5 if is_amid_print else 0.17), (False, 0.2 if is_amid_print else 0.1)):
        if rng.random() < probability:
            is_print = rng.random() < (0.9 if is_amid_print else 0.55)
            other = hand.other_line(is_print)
            room = (edges[1] if is_above else len(ink) - edges[3]) + rng.uniform(-8, 7 if is_print else 4)
            shown = min(room, other.height * rng.uniform(0.15, 1.3 if is_print else 0.5))
            left = rng.uniform(-0.6 * other.width, 0.6 * ink.shape[1])
            stamp(printed if is_print else ink, other.ink, left, shown - other.height if is_above else len(ink) - shown)


def _on_paper(placed: _Placed, hand: Hand, kind: str) -> tuple[Writing, set[str]]:
    """The writing on a sheet with print on it, and the tokens that the print may resemble by accident."""
    rng, ink, sheet = hand.rng, placed.ink, np.zeros_like(placed.ink)
    strength = between(0.4, 1, rng) if rng.random() < 0.25 else 1
    digits = [token for token in placed.tokens if token.is_digit]
    body, unlabelled = enclosing_edges(digits) if digits else placed.edges, set()
    for rule in (token for token in placed.tokens if token.text == RULE):
        paper.column_rule(sheet, (rule.edges[0] + rule.edges[2]) / 2, rng)
    if kind == "on dots":
        paper.dotted(sheet, body, rng)
        _add_neighbouring_lines(ink, sheet, hand, placed.edges, is_amid_print=True)
    elif rng.random() < 0.85:
        for layer, probability in paper.LAYERS.items():
            if rng.random() < probability * {"boxed": 0.3, "empty boxes": 0.3, "nothing": 2}.get(kind, 1):
                layer(sheet, body, rng)
                unlabelled |= {RULE, EMPTY_CELL} if layer in paper.WITH_UPRIGHT_LINES and "box" not in kind else set()
        if digits:
            _add_harmless_marks(ink, hand, body, placed.is_ticked_off)
        _add_neighbouring_lines(ink, sheet, hand, placed.edges, is_amid_print=False)
        if rng.random() < 0.03:
            paper.rubber_stamp(sheet, hand.sources.printed_word(rng), rng)
    if placed.shows_through:
        paper.show_through(sheet, hand.other_line(False), strength, rng)
    stamp(sheet, camera.in_pencil(ink, rng) if rng.random() < 0.06 else ink, 0, 0, strength)
    return Writing(sheet, placed.tokens), unlabelled - {token.text for token in placed.tokens}


def draw_field(sources: Sources, rng: Generator) -> Scene:
    hand, framing, kind = Hand(sources, rng), weighted(_FRAMINGS, rng), weighted(CONTENT_SHARES, rng)
    kind = "written" if framing != "line" and kind in _ALIKE_IN_ANY_TURN else kind
    if framing in ("upside down", "sideways") and rng.random() < 0.3:
        kind = pick(["words", "words", "printed", "print"], rng)
    placed = _placed(hand, kind, framing)
    sheet, unlabelled = _on_paper(placed, hand, kind)
    if rng.random() < (0.4 if framing == "distant" else 0.09):
        stamp(sheet.ink, camera.dark_surround(sheet.ink.shape, placed.edges, rng), 0, 0, rng.uniform(0.8, 1))
    if rng.random() < (0.5 if framing == "distant" else 0.15):
        sheet = tilted(sheet, rng.uniform(-16, 16), rng)
    elif framing == "line" and kind == "written" and rng.random() < _CLIPPED_SHARE:
        sheet, is_slight = clip_digits(sheet, rng)
        unlabelled |= {CUT} if is_slight else set()
    elif rng.random() < 0.7:
        sheet = clip_filler(sheet, rng)
    is_small = rng.random() < (0.6 if kind == "on dots" else 0.33)
    zoom = between(12 / SIZE, 0.55, rng) if is_small else between(0.55, 1.1, rng)
    return replace(taken(sheet, framing, zoom, rng), unlabelled=frozenset(unlabelled))
