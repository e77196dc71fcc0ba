"""A photo of an envelope: an address or two, the other numbers that mail carries, and a careless camera."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.random import Generator

from hatlekha.arrays import Grey, Ink
from hatlekha.charsets import BANGLA
from hatlekha.recognition.tokens import PRINT, WORD
from hatlekha.store.directory import Directory
from hatlekha_training.scenes import camera, numbers, paper
from hatlekha_training.scenes.boxes import in_boxes
from hatlekha_training.scenes.pen import Pen
from hatlekha_training.scenes.sources import Sources, by_hand
from hatlekha_training.scenes.writing import SIZE, Writing, between, overlay, pick, row, stamp, weighted

_NAMES = "Anil Asha Deepak Farhan Geeta Imran Kavita Manoj Neha Pooja Rahul Ravi Sunita Vikram Krishna Anand".split()  # noqa: SIM905
_SURNAMES = "Sharma Verma Khan Das Patel Reddy Singh Gupta Nair Joshi Yadav Roy".split()  # noqa: SIM905
_STREETS = ("Road", "Nagar", "Colony", "Marg", "Street", "Lane")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "AUG", "OCT", "NOV", "DEC")
_BANGLA_LABELS = {"To": "প্রাপক", "To,": "বরাবর", "From:": "প্রেরক", "Mobile": "মোবাইল", "Ph.": "ফোন", "H.No.": "বাসা"}
_SPELT_SHARE = 0.7  # The others have nothing that could be read as their place.
_CODE_STYLES = {"after place": 45, "alone": 20, "labelled": 12, "boxed": 15, "before state": 8}


class _Writer:
    """One person, or one printer."""

    def __init__(
        self, sources: Sources, directory: Directory, charset: str, spelt_share: float, rng: Generator
    ) -> None:
        self.sources, self.charset, self.rng = sources, charset, rng
        self.pen = Pen(
            rng, pick([2, 2, 3, 3, 4], rng), between(0.75, 1.15, rng), rng.random() < 0.6, rng.uniform(0.03, 0.08)
        )
        self.writer, self.slant = sources.writer(charset, self.pen), rng.normal(-0.05, 0.1)
        self.is_printer = charset != BANGLA and rng.random() < 0.12
        fonts = [] if self.is_printer else [font for font in sources.hand_fonts if font.has("Az")]
        self.font = pick(fonts or [font for font in sources.print_fonts if font.has("Az09")], rng)
        names = {name.title(): local for local, name in directory.local_names.items()} | _BANGLA_LABELS
        self.local_names = names if charset == BANGLA and rng.random() < spelt_share else {}
        self.shouts = rng.random() < 0.25

    def words(self, text: str) -> Writing:
        """In Bangla, a name that we know is spelt out. Any other word is one that somebody really wrote."""
        parts = []
        for word in text.split():
            spelt = self.sources.syllabary.write(self.local_names.get(word, ""), self.pen)
            real = (spelt or self.sources.real_word(self.rng)) if self.charset == BANGLA else None
            typed = real or self.font.set(word.upper() if self.shouts else word, WORD)
            parts.append(typed if real or self.is_printer else by_hand(typed, self.pen))
        return row(parts, (SIZE * self.rng.uniform(0.4, 0.8, len(parts))).tolist())

    def parts(self, text: str) -> list[Writing]:
        if self.is_printer:
            return numbers.printed_parts(text, self.charset, self.font, self.sources)
        return numbers.written_parts(text, self.charset, self.writer, self.pen, is_plain=True)

    def number(self, text: str) -> Writing:
        spacing = (0.08, 0.12) if self.is_printer else pick([(-0.05, 0.15), (0.05, 0.3)], self.rng)
        return row(parts := self.parts(text), (SIZE * self.rng.uniform(*spacing, len(parts))).tolist())

    def line(self, *parts: Writing) -> Writing:
        written = row(parts, (SIZE * self.rng.uniform(0.25, 0.7, len(parts))).tolist())
        if self.is_printer:
            return written
        leaning = written.warped(np.array([[1, self.slant], [self.rng.normal(0, 0.015), 1]]))
        return Writing(self.pen.wear(leaning.ink), [], leaning.top)

    def printed(self, text: str, zoom: float) -> Writing:
        return pick([f for f in self.sources.print_fonts if f.has(text)], self.rng).set(text, PRINT).scaled(zoom)


def _stacked(lines: Sequence[Writing], rng: Generator) -> Writing:
    pitch = SIZE * rng.uniform(1.75, 2.5)
    placed = [line.at(line.top + index * pitch) for index, line in enumerate(lines)]
    indent = pick([0, 0, 0.4], rng)
    return overlay(placed, [SIZE * (indent * index + rng.uniform(0, 0.5)) for index in range(len(lines))])


def _phone(writer: _Writer) -> Writing:
    rng, is_bangla = writer.rng, writer.charset == BANGLA
    digits = ("01" if is_bangla else str(rng.integers(6, 10))) + "".join(map(str, rng.integers(0, 10, 9)))
    cut = pick([0, 5, 5, 4, 6, len(digits) - 4], rng)
    number = writer.number(digits[:cut] + pick("  -", rng) + digits[cut:] if cut else digits)
    return writer.line(*[writer.words(pick(["Ph.", "Mob:", "Mobile", "M."], rng))][: rng.integers(2)], number)


def _code_lines(writer: _Writer, code: str, district: str, region: str) -> list[Writing]:
    rng, half = writer.rng, len(code) // 2
    style, town, state = weighted(_CODE_STYLES, rng), writer.words(district), writer.words(region)
    text = f"{code[:half]} {code[half:]}" if len(code) > 4 and rng.random() < 0.2 else code
    parts = [writer.number(text + "." * (rng.random() < 0.2))]
    if not writer.is_printer and rng.random() < 0.08:
        parts.insert(0, writer.pen.strike(writer.number(code[:half] + numbers.any_digits(len(code) - half, rng))))
    mark = writer.parts(pick(["-", "-", ",", ""], rng))
    if style == "after place":
        return [writer.line(town, *mark, *parts), *[writer.line(state)][: rng.random() < 0.3]]
    if style == "before state":
        return [writer.line(town, *mark, *parts, state)]
    place = writer.line(town, *writer.parts(","), state) if rng.random() < 0.5 else writer.line(town)
    if style == "boxed":
        return [
            place,
            row([writer.printed("PIN", 0.6), in_boxes(writer.parts(code), writer.pen, is_full=True)], [SIZE / 2]),
        ]
    label = [writer.words(pick(["PIN", "Pin Code", "Pin:"], rng)), *mark] if style == "labelled" else []
    return [place, writer.line(*label, *parts)]


def _address(
    writer: _Writer, directory: Directory, code: str, heading: str, shows_code: bool, has_phone: bool
) -> Writing:
    rng, place = writer.rng, directory.places(code)[0]
    lines = [writer.line(writer.words(heading))] if heading else []
    lines.append(writer.line(writer.words(f"{pick(_NAMES, rng)} {pick(_SURNAMES, rng)}")))
    house = writer.number(
        pick(
            [str(rng.integers(1, 999)), f"{rng.integers(1, 300)}/{rng.integers(1, 30)}", str(rng.integers(1000, 3000))],
            rng,
        )
    )
    street = writer.words(f"{(place.name.split() or ['Main'])[0][:12]} {pick(_STREETS, rng)}")
    lines.append(writer.line(*[writer.words("H.No.")][: rng.random() < 0.3], house, *writer.parts(","), street))
    district, region = place.district.title() or "Town", place.region.title() or "State"
    lines += _code_lines(writer, code, district, region) if shows_code else [writer.line(writer.words(district))]
    if has_phone:
        lines.insert(len(lines) if rng.random() < 0.8 else 1 + bool(heading), _phone(writer))
    return _stacked(lines, rng)


def _franking(sheet: Ink, writer: _Writer) -> None:
    """A stamp, and a postmark with its date."""
    rng, right = writer.rng, sheet.shape[1] - SIZE
    picture = cv2.resize(rng.integers(0, 200, (9, 7), np.uint8), (3 * SIZE, 4 * SIZE), interpolation=cv2.INTER_CUBIC)
    stamp(sheet, picture, right - 3 * SIZE, SIZE / 2)
    day, month, year = rng.integers(1, 29), int(rng.integers(1, 13)), rng.integers(2015, 2027)
    date = pick(
        [f"{day} {pick(_MONTHS, rng)} {year}", f"{day:02}.{month:02}.{year % 100}", f"{day}-{month}-{year}"], rng
    )
    legend, centre = writer.printed(date, 0.5), (int(right - SIZE * rng.uniform(5, 8)), int(2.6 * SIZE))
    cv2.circle(sheet, centre, legend.width // 2 + 14, 170, 2, cv2.LINE_AA)
    stamp(sheet, legend.ink, centre[0] - legend.width / 2, centre[1] - legend.height / 2, 0.8)


def _sheet(writer: _Writer, directory: Directory, code: str, shows_code: bool) -> Ink:
    rng = writer.rng
    has_sender = shows_code and rng.random() < 0.25
    heading = pick(["To,", "To"], rng) if has_sender or rng.random() < 0.5 else ""
    main = _address(writer, directory, code, heading, shows_code, not shows_code or rng.random() < 0.45)
    sender = None
    if has_sender:
        own = pick(list(directory.codes), rng)
        sender = _address(writer, directory, own, "From:", True, rng.random() < 0.3).scaled(rng.uniform(0.6, 0.85))
    is_franked = rng.random() < 0.5
    left = SIZE * rng.uniform(1, 5) + (sender.width + 2 * SIZE if sender else 0)
    top = SIZE * (rng.uniform(1, 3) + 4.5 * is_franked)
    size = (
        top + max(main.height, sender.height if sender else 0) + SIZE * rng.uniform(1, 4),
        left + main.width + SIZE * rng.uniform(1, 4),
    )
    sheet: Ink = np.zeros((int(size[0]), int(max(size[1], 13 * SIZE))), np.uint8)
    for layer, probability in ((paper.ruled, 0.25), (paper.upright, 0.12), (paper.graph, 0.03), (paper.specks, 0.3)):
        if rng.random() < probability:
            layer(sheet, (left, top, left + main.width, top + SIZE), rng)
    sheet = cv2.convertScaleAbs(sheet, alpha=0.7)
    if is_franked:
        _franking(sheet, writer)
    strength = rng.uniform(0.35, 0.6) if rng.random() < 0.2 else 1  # Red or pale ink.
    stamp(sheet, main.ink, left, top, strength)
    if sender:
        stamp(sheet, sender.ink, SIZE, rng.uniform(SIZE / 2, len(sheet) - sender.height - SIZE / 2), strength)
    return sheet


def draw_envelope(
    sources: Sources,
    directory: Directory,
    charset: str,
    code: str,
    shows_code: bool,
    rng: Generator,
    spelt_share: float = _SPELT_SHARE,
) -> Grey:
    """Addressed to the place of `code`. One that does not show its code has a phone number."""
    sheet = _sheet(_Writer(sources, directory, charset, spelt_share, rng), directory, code, shows_code)
    height, width = sheet.shape
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32)
    turn = cv2.getRotationMatrix2D((0, 0), rng.uniform(-20, 20) if rng.random() < 0.4 else rng.normal(0, 3), 1)[:, :2]
    seen = (corners + rng.normal(0, 0.035, (4, 2)) * min(width, height)) @ turn.T
    seen += SIZE * rng.uniform(0, 3) - seen.min(axis=0)
    size = (seen.max(axis=0) + SIZE * rng.uniform(0, 3)).astype(int).tolist()
    table = int(rng.integers(170, 250)) if rng.random() < 0.5 else int(rng.integers(0, 80))
    matrix = cv2.getPerspectiveTransform(corners, seen.astype(np.float32))
    scene = cv2.warpPerspective(sheet, matrix, size, borderValue=(table,))
    quarters = pick([0, 0, 0, 1, 2, 3], rng)
    grey = camera.photograph(
        scene, between(0.55, 1.2, rng), rng, rng.uniform(0.6, 1), shadow_probability=0.4, is_fax_possible=False
    )
    return np.ascontiguousarray(np.rot90(grey, -quarters))
