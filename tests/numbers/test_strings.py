import cv2
import numpy as np
import pytest

from examples.drawing import boxed, drawn, page, photographed
from hatlekha.errors import InvalidParameter
from hatlekha.numbers import from_slots as number
from hatlekha.segmentation.cut_search import search_cuts
from hatlekha.segmentation.slot_decoding import Candidate, Script
from hatlekha.segmentation.slots import Slot
from hatlekha_training.synthesis import junk
from tests.support import encoded, turned


def comb():
    image = drawn("১২০৭", step=1.4, margin=30)
    for x in range(18, 360, 84):
        cv2.line(image, (x, 70), (x, 100), 50, 2)
    return cv2.line(image, (18, 100), (354, 100), 50, 2)


def faint_boxes():
    """Too pale to be ink, except where the first digit's darker box is."""
    image = drawn("১২০৭", step=1.5, margin=30)
    for index, shade in enumerate((170, 215, 215, 215)):
        cv2.rectangle(image, (20 + 90 * index, 18), (100 + 90 * index, 102), shade, 1)
    return image


STYLES = {
    "faint boxes": faint_boxes(),
    "spaced": drawn("১২০৭"),
    "touching": drawn("১২০৭", step=0.62),
    "boxed": boxed("১২০৭"),
    "comb": comb(),
    "ruled": cv2.line(drawn("১২০৭"), (0, 79), (400, 79), 50, 2),
    "askew": turned(drawn("১২০৭"), 15),
    "boxed and askew": turned(boxed("১২০৭"), -14),
    "broken": cv2.line(drawn("১২০৭"), (0, 45), (400, 56), 255, 2),
    "space": drawn("১২ ০৭"),
    "dash": cv2.line(drawn("১২ ০৭"), (165, 50), (195, 50), 0, 4),
    "white on dark": 255 - drawn("১২০৭"),
    "photo": encoded(photographed(boxed("১২০৭")), "JPEG", quality=85),
    "free in a photo": encoded(photographed(turned(drawn("১২০৭"), 8)), "JPEG", quality=85),
}


@pytest.mark.parametrize("style", STYLES)
def test_a_code_in_any_style(reader, style):
    reading = reader.postal_code(STYLES[style])
    assert (reading.text, reading.code, reading.accepted, reading.places[0].district) == ("১২০৭", "1207", True, "Dhaka")


def test_boxes_are_in_the_pixels_that_were_sent(reader):
    boxes = np.array([digit.box for digit in reader.number(STYLES["photo"]).digits])
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    assert np.abs(centres - [(2460 + 84 * index, 660) for index in range(4)]).max() < 10


def test_one_image_a_digit(reader):
    assert reader.postal_code(digits=[drawn(digit) for digit in "১২০৭"]).code == "1207"
    assert reader.postal_code(digits=[drawn(digit) for digit in "১২০ "]).reason == "wrong_length"


@pytest.mark.parametrize("method", ["hog_zernike_svm", "zone_src", "tetrolet_scc_nn"])
def test_any_method_classifies_the_digits(reader, method):
    reading = reader.number(drawn("০২৪৭"), method=method)
    assert (reading.code, reading.value, reading.method) == ("0247", 247, method)


def test_the_script_is_decided_for_the_whole_string(reader):
    latin = np.full((100, 300), 255, np.uint8)
    cv2.putText(latin, "8953", (20, 75), cv2.FONT_HERSHEY_SIMPLEX, 2.4, 0, 2, cv2.LINE_AA)
    assert reader.number(latin).text == "8953"
    assert reader.number(drawn("৪৭৩৮")).code == "4738"


@pytest.mark.parametrize(
    ("text", "reason"), [("১২০", "wrong_length"), ("১২০৭৩", "wrong_length"), ("১২০১", "unknown_code")]
)
def test_a_clear_code_comes_back_as_written(reader, text, reason):
    reading = reader.postal_code(drawn(text))
    assert (reading.text, reading.reason, reading.accepted, reading.places) == (text, reason, False, [])


def test_length(reader):
    assert reader.number(drawn("২৩৭"), length=3).accepted
    assert reader.number(drawn("২৩৭"), length=4).reason == "wrong_length"


@pytest.mark.parametrize(("sureness", "code"), [(0.6, "1207"), (0.97, "1201")])
def test_the_directory_settles_only_a_doubtful_digit(reader, monkeypatch, sureness, code):
    model = reader.store.model()
    script = Script(model, np.full((4, 10), 0.1), np.zeros(4), np.zeros(4))
    options = [
        Candidate(script, tuple(enumerate([1, 2, 0, last])), weight)
        for last, weight in ((1, sureness), (7, 1 - sureness))
    ]
    monkeypatch.setattr(number, "decode_slots", lambda *_: options)
    expected = number.Expectation([4], reader.store.directory("BD").codes)
    assert number.read_slots([Slot(drawn("০"), (0, 0, 1, 1))] * 4, [model], expected, None).code == code


def test_scribbles_are_not_numbers(reader):
    rng = np.random.default_rng(0)
    rows = [
        np.hstack([draw(rng) for _ in range(3)])
        for draw in (junk.scribble, junk.zigzag, junk.clutter)
        for _ in range(5)
    ]
    assert not any(reader.number(255 - np.pad(row, 10)).accepted for row in rows)


def test_the_cut_search_parts_touching_digits(reader):
    cuts = search_cuts(255 - drawn("২০৪৭", step=0.63, margin=2), [reader.store.model()], 60)
    assert [reader.character(255 - np.pad(cut.ink, 5)).text for cut in cuts] == list("২০৪৭")


def test_the_bundled_directories(reader):
    bangladesh, india = reader.store.directory("bd"), reader.store.directory("IN")
    assert {"4600", "5610"} <= set(bangladesh.codes) and all(len(code) == 4 for code in bangladesh.codes)
    assert bangladesh.places("1230")[0].local_name.startswith("উত্তরা")
    assert len(india.codes) == 19_586
    assert any(len({place.district for place in india.places(code)}) > 1 for code in india.codes)


@pytest.mark.parametrize(
    "options", [{"country": "ZZ"}, {"charset": "bangla-letters"}, {"method": "x"}, {"digits": [drawn("০")]}]
)
def test_bad_parameters(reader, options):
    with pytest.raises(InvalidParameter):
        reader.postal_code(drawn("১২০৭"), **options)


@pytest.mark.parametrize("step", [1.15, 0.98], ids=["apart", "on a headline"])
@pytest.mark.parametrize("degrees", [0, 4])
def test_a_page(reader, step, degrees):
    lines = ["কল বল কলকল", "বক কলব লব", "লক বকল কব"]
    reading = reader.page(turned(page(lines, step), degrees))
    assert reading.text == "\n".join(lines)
    assert reading.skew == pytest.approx(degrees, abs=0.5)
    assert [len(line.words) for line in reading.lines] == [3, 3, 3]


def test_a_page_marks_what_it_did_not_accept(reader):
    reading = reader.page(page(["কল বল"]), min_confidence=1)
    assert (reading.text, reading.accepted) == ("\ufffd\ufffd \ufffd\ufffd", False)
    assert reading.lines[0].words[0].characters[0].text == "ক"
