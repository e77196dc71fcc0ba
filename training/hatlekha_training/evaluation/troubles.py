"""Troubles that users of OCR report, each drawn alone on clean paper, and apart from the scenes that are fitted on."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey, Ink
from hatlekha.charsets import CHARSETS
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.strings import OR, REFUSE
from hatlekha_training.scenes.print import installed_fonts
from hatlekha_training.synthesis.pen import side_by_side
from hatlekha_training.synthesis.scanning import on_paper
from hatlekha_training.synthesis.strings import HEIGHT, Hand

_PEN = 5
_MARGIN = 40
_TALL_SLASH = "\\"  # Stands for one in a text that is to be written.
Drawn = tuple[Ink, str]
"""The ink, and each right answer."""


class _Writer:
    def __init__(self, hand: Hand, rng: Generator) -> None:
        self.hand, self.rng = hand, rng

    def digits(self, fewest: int, most: int) -> str:
        rest = self.rng.integers(0, 10, self.rng.integers(fewest, most + 1) - 1)
        return "".join(map(str, [self.rng.integers(1, 10), *rest]))

    def _sign(self, sign: str) -> tuple[Ink, float]:
        ends = {
            ".": (0, 55, 1, 55),
            ",": (6, 52, 0, 72),
            "-": (0, 30, 26, 30),
            "/": (26, -6, 0, 68),
            _TALL_SLASH: (22, -34, 0, 96),
            "·": (0, 32, 1, 32),
            "—": (0, 30, 120, 32),
        }
        if sign == " ":
            return np.zeros((1, int(HEIGHT * self.rng.uniform(2, 4))), np.uint8), 0
        if sign == ":":
            dot = self._sign("·")[0]
            return np.vstack([dot, np.zeros((18, dot.shape[1]), np.uint8), dot]), -18
        if sign == "=":
            dash = self._sign("-")[0]
            return np.vstack([dash, np.zeros((9, dash.shape[1]), np.uint8), dash]), -12
        if sign not in ends:
            fonts = [font for font in installed_fonts() if font.has(sign)]
            hands = [font for font in fonts if font.is_held_out and len(sign) == 1 and sign.isascii()]
            plain = next(font for font in fonts if font.path.name == "DejaVuSans.ttf")
            font = hands[self.rng.integers(len(hands))] if hands else plain
            typed = font.set(sign, "").scaled(1.4 if len(sign) == 1 else 0.95)
            top = HEIGHT / 2 - typed.height if len(sign) > 1 else -typed.height / 2
            return np.pad(typed.ink, ((0, 0), (0, 8))), top
        (x, y, right, bottom), pen = ends[sign], _PEN + 3 * (sign in ".·")
        ink = np.zeros((abs(bottom - y) + pen + 2, max(x, right) + pen + 2), np.uint8)
        inset = pen // 2 + 1
        cv2.line(ink, (x + inset, inset), (right + inset, bottom - y + inset), 255, pen - 1, cv2.LINE_AA)
        return ink, y - inset - HEIGHT / 2

    def write(self, text: Sequence[str], margin: int = _MARGIN) -> Ink:
        glyphs, tops = [], []
        for character in text:
            if character.isdecimal():
                glyph = self.hand.write([self.hand.labels[int(character)]], self.rng)[0]
                top = self.rng.uniform(-3, 3) - len(glyph) / 2
            else:
                glyph, top = self._sign(character)
            glyphs.append(glyph)
            tops.append(top)
        return np.pad(side_by_side(glyphs, self.rng.integers(6, 18, len(glyphs) - 1).tolist(), tops)[0], margin)

    def struck(self, text: str) -> Ink:
        ink = np.pad(self.write(text, 0), ((0, 0), (8, 8)))
        ends = (len(ink) / 2 + self.rng.uniform(-6, 6, 2)).astype(int).tolist()
        return cv2.line(ink, (2, ends[0]), (ink.shape[1] - 2, ends[1]), 255, _PEN - 1, cv2.LINE_AA)


def _as_written(form: str, answer: str, *counts: tuple[int, int]) -> Callable[[_Writer], Drawn]:
    def draw(writer: _Writer) -> Drawn:
        groups = [writer.digits(*count) for count in counts]
        return writer.write(form.format(*groups)), answer.format(*groups)

    return draw


def _two_lines(writer: _Writer) -> Drawn:
    lines = [writer.write(writer.digits(3, 6), 14) for _ in range(2)]
    width = max(line.shape[1] for line in lines)
    return np.pad(np.vstack([np.pad(line, ((0, 0), (0, width - line.shape[1]))) for line in lines]), 24), REFUSE


def _rewritten(writer: _Writer) -> Drawn:
    parts = [writer.struck(writer.digits(2, 3)), writer.write(text := writer.digits(3, 3), 0)]
    return np.pad(side_by_side(parts, [26], [-len(part) / 2 for part in parts])[0], _MARGIN), text + OR + REFUSE


def _circled(writer: _Writer) -> Drawn:
    ink = writer.write(text := writer.digits(1, 2), 50)
    centre = ink.shape[1] // 2, len(ink) // 2
    radii = int(0.6 * (ink.shape[1] - 100)) + 24, int(0.6 * (len(ink) - 100)) + 14
    return cv2.ellipse(ink, centre, radii, writer.rng.uniform(-8, 8), 0, 375, 255, _PEN - 2, cv2.LINE_AA), text


def _black_edge(writer: _Writer) -> Drawn:
    ink = writer.write(text := writer.digits(3, 6), 50)
    ink[:, :: writer.rng.choice([1, -1])][:, : writer.rng.integers(4, 26)] = 255
    return ink, text


def _dot_zero(writer: _Writer) -> Drawn:
    digits = list(writer.digits(3, 5))
    digits[writer.rng.integers(1, len(digits))] = "0"
    return writer.write("".join(digits).replace("0", "·")), "".join(digits)


def _turned(quarters: Sequence[int]) -> Callable[[_Writer], Drawn]:
    def draw(writer: _Writer) -> Drawn:
        ink = writer.write(text := writer.digits(4, 6))
        answers, turn = [text, REFUSE], int(writer.rng.choice(quarters))
        if turn == 2 and writer.hand.labels[0] == "0" and set(text) <= set("01689"):  # It reads well both ways up.
            answers.append(text[::-1].translate(str.maketrans("69", "96")))
        return np.ascontiguousarray(np.rot90(ink, turn)), OR.join(answers)

    return draw


def _labelled(*labels: str) -> Callable[[_Writer], Drawn]:
    def draw(writer: _Writer) -> Drawn:
        text = writer.digits(3, 6)
        return writer.write([labels[writer.rng.integers(len(labels))], *text]), text

    return draw


def _stamped(writer: _Writer) -> Drawn:
    ink = writer.write(text := writer.digits(3, 5), 50)
    mark, (x, y) = np.zeros_like(ink), (int(writer.rng.uniform(0.3, 0.7) * side) for side in ink.shape[::-1])
    for radius in (70, 58):
        cv2.circle(mark, (x, y), radius, 140, 2, cv2.LINE_AA)
    cv2.putText(mark, "PAID", (x - 40, y + 10), cv2.FONT_HERSHEY_SIMPLEX, 1.1, 140, 2, cv2.LINE_AA)
    return np.maximum(ink, mark), text + OR + REFUSE


def _on_graph_paper(writer: _Writer) -> Drawn:
    ink, step = writer.write(text := writer.digits(3, 6), 50), int(writer.rng.integers(22, 44))
    for view in (ink, ink.T):
        is_line = (np.arange(len(view)) + writer.rng.integers(step)) % step < 2
        view[is_line] = np.maximum(view[is_line], 130)
    return ink, text


def _small_zero(writer: _Writer) -> Drawn:
    zero = writer.write("0", int(writer.rng.integers(60, 110)))
    return cv2.resize(zero, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA), "0"


def _date_with_dashes(writer: _Writer) -> Drawn:
    text = "-".join(str(writer.rng.integers(*span)) for span in ((1, 29), (1, 13), (10, 30)))
    return writer.write(text), text


def _with_letter(writer: _Writer) -> Drawn:
    parts = [writer.digits(2, 3), "ABCEFHKMN"[writer.rng.integers(9)]]
    return writer.write("".join(parts[:: writer.rng.choice([1, -1])])), REFUSE


def _raised_paise(writer: _Writer) -> Drawn:
    rupees, paise = writer.digits(2, 4), ("00", "50", writer.digits(2, 2))[writer.rng.integers(3)]
    small = cv2.resize(
        np.pad(writer.write(paise, 0), ((0, 14), (0, 0))), None, fx=0.52, fy=0.52, interpolation=cv2.INTER_AREA
    )
    small[-3:] = 255 * writer.rng.integers(2)
    parts = [writer.write(rupees, 0), small]
    return np.pad(side_by_side(parts, [10], [0, -6])[0], _MARGIN), f"{rupees}.{paise}"


def _paise_column(writer: _Writer) -> Drawn:
    texts = writer.digits(2, 4), writer.digits(2, 2)
    parts = [writer.write(text, 0) for text in texts]
    ink = np.pad(side_by_side(parts, [44], [-len(part) / 2 for part in parts])[0], _MARGIN)
    ink[:, _MARGIN + parts[0].shape[1] + 21 :][:, :2] = 230
    ink[-24:-22] = np.maximum(ink[-24:-22], 110)
    return ink, ".".join(texts)


def _cut_at_the_end(writer: _Writer) -> Drawn:
    parts = [writer.write(text := writer.digits(3, 4), 0), writer.write(last := str(writer.rng.integers(2, 10)), 0)]
    ink = np.pad(side_by_side(parts, [12], [-len(part) / 2 for part in parts])[0], ((_MARGIN, _MARGIN), (_MARGIN, 0)))
    return ink[:, : -int(parts[1].shape[1] * writer.rng.uniform(0.4, 0.8))], text + last + OR + REFUSE


def _cut_at_the_top(writer: _Writer) -> Drawn:
    ink = writer.write(text := writer.digits(4, 6))
    return ink[_MARGIN + int(HEIGHT * writer.rng.uniform(0.25, 0.45)) :], text + OR + REFUSE


def _ditto(writer: _Writer) -> Drawn:
    ink = cv2.rectangle(np.zeros((160, 300), np.uint8), (10, 10), (290, 150), 220, 2)
    length, lean, apart = writer.rng.integers((20, 0, 14), (42, 15, 26)).tolist()
    for x in (140, 140 + apart):
        cv2.line(ink, (x + lean, 60), (x, 60 + length), 255, _PEN - 1, cv2.LINE_AA)
    return ink, REFUSE


def _showing_through(writer: _Writer) -> Drawn:
    ink = np.pad(writer.write(text := writer.digits(3, 6)), ((0, 0), (0, 130)))
    behind = cv2.GaussianBlur(writer.write(writer.digits(4, 6), 8)[:, ::-1], (0, 0), 2)[
        : len(ink) - 30, -ink.shape[1] :
    ]
    place = ink[28:, ::-1][: len(behind), : behind.shape[1]][:, ::-1]
    np.maximum(place, cv2.convertScaleAbs(behind, alpha=writer.rng.uniform(0.2, 0.35)), out=place)
    return ink, text


def _filler_stroke(writer: _Writer) -> Drawn:
    ink = writer.write("—" + (text := writer.digits(2, 4)))
    return ink[:, writer.rng.integers(0, _MARGIN + 60) :], text


def _date_with_tall_slashes(writer: _Writer) -> Drawn:
    parts = [str(writer.rng.integers(*span)) for span in ((1, 29), (1, 13), (10, 30))]
    return writer.write(_TALL_SLASH.join(parts), 14), "/".join(parts)


def _closed_amount(writer: _Writer) -> Drawn:
    return writer.write((text := writer.digits(2, 5)) + ("=", "=/", "/=")[writer.rng.integers(3)]), text


def _rule_beside(writer: _Writer) -> Drawn:
    ink = writer.write(text := writer.digits(2, 4))
    from_either_end = ink[:, :: writer.rng.choice([1, -1])]
    from_either_end[:, _MARGIN - writer.rng.integers(12, 30) :][:, :3] = 230
    return ink, text


def _short_one(writer: _Writer) -> Drawn:
    one = cv2.resize(writer.write("1", 0), None, fx=0.75, fy=0.6, interpolation=cv2.INTER_AREA)
    parts = [one, writer.write(text := writer.digits(1, 3), 0)]
    return np.pad(side_by_side(parts, [8], [-len(part) / 2 for part in parts])[0], _MARGIN), f"1{text}"


def _broken_strokes(writer: _Writer) -> Drawn:
    ink = writer.write(text := f"{writer.digits(2, 3)}.{writer.digits(2, 2)}")
    grain = cv2.GaussianBlur(writer.rng.standard_normal(ink.shape), (0, 0), 1.5)
    return np.where(ink * (0.75 + 0.3 * grain / grain.std()) > 127, 255, 0).astype(np.uint8), text


TROUBLES: dict[str, Callable[[_Writer], Drawn]] = {
    "decimal point": _as_written("{}.{}", "{}.{}", (1, 3), (2, 2)),
    "wide gap": _as_written("{} {}", "{}{}", (3, 4), (1, 2)),
    "minus sign": _as_written("-{}", "-{}", (2, 4)),
    "slash": _as_written("{}/{}", "{}/{}", (2, 2), (2, 2)),
    "date": _as_written("{}/{}/{}", "{}/{}/{}", (1, 2), (1, 1), (2, 2)),
    "amount closed by a slash": _as_written("{}/-", "{}", (2, 5)),
    "thousands comma": _as_written("{},{}", "{}{}", (1, 2), (3, 3)),
    "circled mark": _circled,
    "black scan edge": _black_edge,
    "Arabic dot zero": _dot_zero,
    "printed label": _labelled("ID:", "No.", "Total"),
    "rupee sign": _labelled("₹"),
    "graph paper": _on_graph_paper,
    "small zero": _small_zero,
    "two lines": _two_lines,
    "struck out": lambda writer: (np.pad(writer.struck(writer.digits(2, 5)), _MARGIN), REFUSE),
    "struck and rewritten": _rewritten,
    "stamp over": _stamped,
    "upside down": _turned([2]),
    "sideways": _turned([1, 3]),
    "raised point": _as_written("{}·{}", "{}.{}", (1, 3), (1, 2)),
    "time with a colon": _as_written("{}:{}", "{}:{}", (1, 2), (2, 2)),
    "date with dashes": _date_with_dashes,
    "per cent": _as_written("{}%", "{}", (1, 2)),
    "phone with a plus": _as_written("+{}", "{}", (12, 12)),
    "in brackets": _as_written("({})", "{}" + OR + REFUSE, (2, 4)),
    "letter with digits": _with_letter,
    "raised paise": _raised_paise,
    "paise column": _paise_column,
    "filler stroke": _filler_stroke,
    "cut at the end": _cut_at_the_end,
    "cut at the top": _cut_at_the_top,
    "ditto mark": _ditto,
    "showing through": _showing_through,
    "date with tall slashes": _date_with_tall_slashes,
    "equals sign before paise": _as_written("{}={}", "{}.{}", (2, 4), (2, 2)),
    "amount closed by an equals sign": _closed_amount,
    "rule beside": _rule_beside,
    "short leading one": _short_one,
    "broken strokes": _broken_strokes,
    "11 to 17 digits": _as_written("{}", "{}", (11, 17)),
}
NAMED_CHARSETS = {"Arabic dot zero": "arabic-digits", "small zero": "latin-digits"}
"""The others are read with `auto`, and drawn in Bangla and Latin by turns."""
EXPECTED: dict[str, dict[str, int]] = {"paise column": {"decimals": 2}}
"""What the caller must say for a trouble to be readable."""


def draw_trouble(kind: str, glyphs: Samples, count: int, seed: int) -> Samples | None:
    """None if `glyphs` lack its script."""
    rng = np.random.default_rng([seed, *kind.encode()])
    charsets = [NAMED_CHARSETS[kind]] if kind in NAMED_CHARSETS else ["bangla-digits", "latin-digits"]
    hands = [Hand(part) for charset in charsets for _, part in glyphs.within(CHARSETS[charset]).by_source()]
    hands = [hand for hand in hands if len(hand.labels) == 10]
    if not hands:
        return None
    drawn = [TROUBLES[kind](_Writer(hands[index % len(hands)], rng)) for index in range(count)]
    images: list[Grey] = [on_paper(ink, rng) for ink, _ in drawn]
    return Samples.of(images, [answers for _, answers in drawn], kind)
