"""Composed Bangla receipts, and a form's time beside RapidOCR's: python -m benchmarks.forms DATA"""

import argparse
import time
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from examples import receipt, survey
from hatlekha import Reader, Template
from hatlekha.arrays import Grey, Ink
from hatlekha.charsets import BANGLA, CHARSETS
from hatlekha.files.decode import decode
from hatlekha.forms.sheet import Sheet
from hatlekha.glyphs.ink import darkness
from hatlekha_service.processes import one_thread_each
from hatlekha_training.corpus import WORDS
from hatlekha_training.data.form_fields import LabelledForm
from hatlekha_training.data.loading import load, require_set
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.forms import read_forms
from hatlekha_training.evaluation.metrics import summary
from hatlekha_training.evaluation.rival import RapidOcr
from hatlekha_training.evaluation.text import choosable, load_texts
from hatlekha_training.scenes.camera import photograph
from hatlekha_training.scenes.writing import pick
from hatlekha_training.synthesis.strings import Hand

_CHOICES = 64
_DIGIT_HEIGHT = 40
_BOXES = {field["name"]: field["box"] for field in receipt.FIELDS if "box" in field}


def _stamp(sheet: Ink, ink: Ink, x: float, y: float) -> None:
    """With the middle of its left edge at `x`, `y`."""
    place = sheet[round(y - len(ink) / 2) :, round(x) :][: len(ink), : ink.shape[1]]
    np.maximum(place, ink, out=place)


def _write_digits(sheet: Ink, name: str, digits: str, hand: Hand, rng: Generator) -> None:
    x, y, width, height = _BOXES[name]
    cells, left = receipt.CELLS.get(name), x + rng.uniform(8, 50)
    for place, glyph in enumerate(hand.write([CHARSETS[BANGLA][int(digit)] for digit in digits], rng, _DIGIT_HEIGHT)):
        if cells:
            left = x + (place + 0.5) * width / cells - glyph.shape[1] / 2 + rng.uniform(-3, 3)
        _stamp(sheet, glyph, left, y + height / 2 + rng.uniform(-7, 7))
        left += glyph.shape[1] + rng.uniform(2, 10)


def _composed(hand: Hand, words: Samples, codes: list[str], count: int) -> Iterator[LabelledForm]:
    """Photos of receipts in every quarter turn."""
    rng = np.random.default_rng(0)
    for index in range(count):
        day = date(2020, 1, 1) + timedelta(int(rng.integers(2000)))
        fee, tax, word = int(rng.integers(10, 9000)), int(rng.integers(1, 900)), int(rng.integers(len(words)))
        numbers = {"code": str(rng.choice(codes)), "fee": str(fee), "tax": str(tax), "total": str(fee + tax)}
        marks = {"by": str(rng.choice(["cash", "cheque"])), "paid": str(rng.choice(["", "true"]))}
        sheet = 255 - receipt.filled(marks)
        for name, digits in (numbers | {"date": f"{day:%d%m%Y}"}).items():
            _write_digits(sheet, name, digits, hand, rng)
        x, y, width, height = _BOXES["district"]
        ink = cv2.normalize(darkness(words.images[word]), np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
        zoom = 0.9 * min(height / len(ink), width / ink.shape[1])
        _stamp(sheet, cv2.resize(ink, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA), x + 12, y + height / 2)
        photo = receipt.on_a_desk(photograph(sheet, 1, rng, is_fax_possible=False))
        labels = {"date": day.isoformat(), "district": str(words.labels[word]), "paid": marks["paid"] or "false"}
        yield str(index), [decode(np.rot90(photo, index))], numbers | marks | labels


def _accuracy(reader: Reader, data: Path, count: int) -> None:
    hand = Hand(load(require_set(data, "cmaterdb-3.1.1"), "test").glyphs())
    words = choosable(load_texts(require_set(data, WORDS))).draw(_CHOICES, 0)
    choices = {"choices": words.labels.tolist()}
    fields = [field | choices if "choices" in field else field for field in receipt.FIELDS]
    template = Template.load(receipt.template() | {"fields": fields})
    found = read_forms(reader, template, _composed(hand, words, list(reader.store.directory("BD").codes), count))
    print(f"{found.aligned} of {found.pages} composed pages aligned")
    for group, (outcomes, _) in found.groups.items():
        print(summary(outcomes.score(group)), flush=True)


def _with_notes(words: Samples, rng: Generator) -> Grey:
    """A filled receipt with three lines of real handwriting outside its fields."""
    sheet = 255 - receipt.filled()
    for x, y, right in ((100, 240, 590), (100, 665, 830), (100, 725, 830)):
        while x < right - 90:
            ink = cv2.normalize(
                darkness(pick(list(words.images), rng)), np.empty(0), 0, 235, cv2.NORM_MINMAX, cv2.CV_8U
            )
            ink = cv2.resize(ink, None, fx=54 / len(ink), fy=54 / len(ink), interpolation=cv2.INTER_AREA)[
                :, : right - x
            ]
            _stamp(sheet, ink, x, y + rng.uniform(-4, 4))
            x += ink.shape[1] + 14
    return photograph(sheet, 1, rng, 0.9, 0, is_fax_possible=False, is_in_focus=True)


def _filled_references(reader: Reader, data: Path, count: int) -> None:
    """Each receipt has a reference of its own, and half of them have notes of their own too."""
    words, rng, placed = load_texts(require_set(data, WORDS)), np.random.default_rng(0), 0
    for index in range(count):
        template = Template.load(receipt.template(survey.data_url(_with_notes(words, rng))))
        copy = (
            _with_notes(words, rng) if index % 2 else photograph(255 - receipt.filled(), 1, rng, is_fax_possible=False)
        )
        placed += bool(reader.form(receipt.on_a_desk(copy), template).fields)
    print(f"{placed} of {count} receipts were placed by a reference with three lines of handwriting.", flush=True)


def _seconds(action: Callable[[], object]) -> float:
    """Of processor time, in the second of two runs."""
    action()
    start = time.process_time()
    action()
    return time.process_time() - start


def _with_fields(count: int) -> Template:
    """The receipt's fields, repeated."""
    fields = [receipt.FIELDS[place % len(receipt.FIELDS)] | {"name": str(place)} for place in range(count)]
    return Template.load(receipt.template() | {"fields": fields, "checks": []})


def _speed(reader: Reader) -> None:
    photo: Grey = cv2.resize(receipt.on_a_desk(receipt.filled()), (4000, 3000), interpolation=cv2.INTER_CUBIC)
    rival, twenty, two_hundred = RapidOcr(), _with_fields(20), _with_fields(200)
    theirs = _seconds(lambda: rival.lines(photo))
    aligning = _seconds(lambda: twenty.reference.align(Sheet(decode(photo).grey)))
    few, many = _seconds(lambda: reader.form(photo, twenty)), _seconds(lambda: reader.form(photo, two_hundred))
    print(f"Of RapidOCR's time, aligning takes {aligning / theirs:.2f}, and 20 fields {few / theirs:.2f}.")
    print(f"200 fields take {many / few:.1f} times as long as 20.")


def _speed_of_marks(reader: Reader) -> None:
    """The survey's boxes, once and fifteen times over."""
    marks, page = [one for one in survey.FIELDS if one["kind"] != "number"], survey.blank()
    seconds, boxes = [], sum(len(survey.boxes_of(one)) for one in marks)
    for copies in (1, 15):
        fields = [one | {"name": f"{one['name']} {copy}"} for copy in range(copies) for one in marks]
        seconds.append(_seconds(partial(reader.form, page, Template.load(survey.template() | {"fields": fields}))))
    each = (seconds[1] - seconds[0]) / (14 * boxes)
    print(
        f"A box to mark adds {1000 * each:.2f} ms, which is {each / seconds[0]:.2%} of the time of a page with {boxes}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the public sets")
    parser.add_argument("--count", type=int, default=200, help="how many receipts to compose")
    arguments = parser.parse_args()
    one_thread_each()
    reader = Reader()
    _accuracy(reader, arguments.data, arguments.count)
    _filled_references(reader, arguments.data, arguments.count)
    _speed(reader)
    _speed_of_marks(reader)


if __name__ == "__main__":
    main()
