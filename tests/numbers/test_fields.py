"""Numbers as they stand on real forms."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from examples.drawing import drawn, write
from hatlekha.detection.crop import decode_crop, view_of_whole
from hatlekha.errors import InvalidParameter
from hatlekha.files.picture import Picture
from hatlekha.numbers.expectation import Expectation
from hatlekha.numbers.reading import LineReading
from hatlekha_service.cli import main
from tests.support import latin, png


def dotted(image, row):
    for x in range(0, image.shape[1], 9):
        cv2.circle(image, (x, row), 2, 30, -1)
    return image


def small(image):
    return cv2.GaussianBlur(cv2.resize(image, None, fx=0.27, fy=0.27, interpolation=cv2.INTER_AREA), (0, 0), 0.5)


def on_graph_paper(image):
    image[::24] = np.minimum(image[::24], 150)
    image[:, ::24] = np.minimum(image[:, ::24], 150)
    return image


def in_a_register(text):
    """A tall cell beside the scanner's black bed."""
    cell = np.full((420, 260), 225, np.uint8)
    cell[:, :100] = 12
    cv2.rectangle(cell, (104, -5), (250, 410), 110, 2)
    return write(cell, text, 130, 130, 40, 3, shade=50)


def with_black_edge(image):
    image[:, -9:] = 10
    return image


def struck(image, right):
    return cv2.line(image, (12, 52), (right, 47), 0, 4, cv2.LINE_AA)


READABLE = {
    "decimal point": (drawn("৩.৪০", step=0.9), "3.40"),
    "minus": (drawn("-৪২৮২"), "-4282"),
    "slash": (drawn("৩৪/৭০"), "34/70"),
    "closed amount": (drawn("২,৩৭,০০০/-", step=0.95, margin=30), "237000"),
    "wide gap": (drawn("২৩৪৪   ৭২"), "234472"),
    "long": (drawn("০১২৩৪৭৮" * 3), "0123478" * 3),
    "a run of one digit": (drawn("২০০০০০০"), "2000000"),
    "small, on a dotted line": (small(dotted(drawn("২০১৮", pen=6), 80)), "2018"),
    "graph paper": (on_graph_paper(drawn("৮৪০২৩")), "84023"),
    "black edge": (with_black_edge(drawn("২৩৭৮", margin=40)), "2378"),
    "register cell": (in_a_register("২৩"), "23"),
    "a lone zero in a register": (
        cv2.resize(in_a_register("০"), None, fx=0.4, fy=0.4, interpolation=cv2.INTER_AREA),
        "0",
    ),
    "ringed": (cv2.ellipse(drawn("২৩", margin=45), (108, 75), (98, 58), 0, 0, 370, 0, 3, cv2.LINE_AA), "23"),
    "printed label": (np.hstack([latin("Total:", 1.3), drawn("২৩৮৪")]), "2384"),
    "hairline": (drawn("২৩৮৪", 300, 2, margin=100), "2384"),
}


@pytest.mark.parametrize("name", READABLE)
def test_a_readable_field(reader, name):
    image, number = READABLE[name]
    reading = reader.number(image)
    assert (reading.number, reading.accepted) == (number, True)
    assert reading.code == "".join(filter(str.isdigit, number)) and len(reading.digits) == len(reading.code)


def test_printed_numbers_are_read_and_mostly_accepted(reader):
    numbers = list(map(str, np.random.default_rng(0).integers(10, 10**6, 40)))
    readings = [reader.number(latin(number)) for number in numbers]
    assert [reading.number for reading in readings] == numbers
    assert sum(reading.accepted for reading in readings) >= 34


@pytest.mark.parametrize(
    ("image", "reason"),
    [
        (struck(drawn("২৪৭৮"), 285), "struck_out"),
        (np.vstack([drawn("২৪৭৮"), drawn("৩০২২")]), "unread_writing"),
        (drawn("২৩১/২"), "unread_writing"),
    ],
    ids=["struck out", "two lines", "a fraction"],
)
def test_what_is_left_out_is_said(reader, image, reason):
    assert reader.number(image).reason == reason


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_turned_number_is_read(reader, quarters):
    assert reader.number(np.rot90(drawn("২৩৭৮১"), quarters)).number == "23781"


def test_a_number_that_reads_both_ways_up_is_read_as_given(reader):
    image = latin("8  ")
    cv2.line(image, (72, 36), (70, 74), 0, 4, cv2.LINE_AA)  # A printed 1 has a flag, which shows which way is up.
    line = LineReading.of_number(Picture.of(image), reader.digit_models("latin-digits", None), Expectation(), None)
    view = view_of_whole(line.decoder.network, line.picture.grey)
    suspected = replace(view, output=replace(view.output, p_turned=0.99))
    reading = line.reading(decode_crop(line.decoder.network, suspected, line.decoder.decode_with_more_views))
    assert (reading.number, reading.accepted) == ("81", True)


def test_an_empty_field_is_not_a_number(reader):
    box = cv2.rectangle(np.full((80, 300), 240, np.uint8), (5, 5), (294, 74), 60, 2)
    assert [reader.number(image).text for image in (box, dotted(np.full((80, 300), 240, np.uint8), 60))] == [None] * 2


def test_a_named_method_keeps_the_signs(reader):
    reading = reader.number(drawn("-২.৪৭"), method="hog_zernike_svm")
    assert (reading.number, reading.code, reading.method) == ("-2.47", "247", "hog_zernike_svm")


def test_signs_reach_every_way_in(reader, client, tmp_path, capsys):
    image = png("-১.২৩৭")
    assert client.post("/number", content=image).json()["value"] == -1237
    table = client.post("/number/batch?decimal_mark=.", content=image, headers={"Accept": "text/csv"}).text.split()
    assert table[0].endswith(",number,date") and table[1].endswith(',"-1.237",""')
    (tmp_path / "a.png").write_bytes(image)
    assert main(["read", str(tmp_path / "a.png"), "--as", "number", "--decimal-mark", "."]) == 0
    assert capsys.readouterr().out.endswith("\t-1.237\n")
    with pytest.raises(InvalidParameter):
        reader.number(image, decimal_mark=";")


@pytest.mark.parametrize("top", [12, 130])
def test_small_writing_in_a_tall_cell_is_not_blank(reader, top):
    cell = np.full((300, 140), 235, np.uint8)
    cell[:, :14], cell[-30:-28] = 20, 90
    assert reader.number(cell).reason == "blank"
    assert reader.number(write(cell, "২৩", 50, top, 22, 2, shade=70)).number == "23"
