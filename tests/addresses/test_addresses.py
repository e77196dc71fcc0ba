"""The code on a whole envelope."""

import subprocess
import sys

import numpy as np
import pytest

from examples.drawing import drawn
from examples.envelope import envelope
from examples.text import written
from tests.support import ROOT, latin, turned


def address(*lines, scale=1.2):
    rows = [latin(line, scale) if isinstance(line, str) else line for line in lines]
    width = max(row.shape[1] for row in rows)
    padded = [np.pad(row, ((0, 0), (0, width - row.shape[1])), constant_values=255) for row in rows]
    return np.pad(np.vstack(padded), 40, constant_values=255)


def side_by_side(*blocks):
    height = max(map(len, blocks))
    return np.hstack([np.pad(block, ((0, height - len(block)), (0, 120)), constant_values=255) for block in blocks])


@pytest.mark.parametrize("quarters", range(4))
def test_the_example_at_every_turn(reader, quarters):
    reading = reader.postal_code(np.rot90(envelope(), -quarters))
    assert (reading.code, reading.accepted, reading.rotation, reading.place_agrees) == (
        "1207",
        True,
        90 * quarters,
        True,
    )
    x, y, width, height = reading.box
    crop = np.rot90(np.rot90(envelope(), -quarters)[y - 8 : y + height + 8, x - 8 : x + width + 8], quarters)
    assert reader.number(crop).code == "1207"


def test_askew(reader):
    image = turned(address("Asha Verma", "12/4, Station Road", "Indore, 452009.", "Ph. 74705 59957"), 19)
    assert reader.postal_code(image, country="IN").code == "452009"


@pytest.mark.parametrize(
    ("lines", "code", "reason", "agrees"),
    [
        (("Azamgarh - 276 135",), "276135", None, True),
        (("Near the old well", "452009"), "452009", None, None),
        (("Indore 452008",), "452008", "unknown_code", True),
        (("Bhopal 452009",), "452009", "place_mismatch", False),
        (("Indore", "Ph. 74705 59957"), None, "no_code", None),
        (("Indore", "452009 5995"), None, "no_code", None),
        (("Gali 4, North", "452009"), "452009", None, None),
        (("Indore", "74705      59957"), None, "no_code", None),
        (("Indore", "Date 11.00.01"), None, "no_code", None),
    ],
)
def test_what_an_address_says(reader, lines, code, reason, agrees):
    reading = reader.postal_code(address("Asha Verma", "12/4, Station Road", *lines), country="IN")
    assert (reading.code, reading.reason, reading.place_agrees) == (code, reason, agrees)
    assert "Asha" not in str(reading)


def test_a_house_number_is_not_a_code(reader):
    image = address("Asha Roy", "1207, Station Road", "Near the old well", "Kazipara", "Mirpur")
    assert reader.postal_code(image).reason == "no_code"
    assert not reader.postal_code(address("Asha Roy", "1207, Station Road", "Dhaka")).accepted


@pytest.mark.parametrize(("date", "country"), [("12.12.07", "BD"), ("3 AUG 2020", "BD"), ("14.01.25", "IN")])
def test_a_postmark_is_not_a_code(reader, date, country):
    image = address(latin(date, 0.7), " ", " ", "Asha Roy", "12/4, Station Road", "Near the old well")
    assert reader.postal_code(image, country=country).reason == "no_code"


def test_a_code_in_another_script(reader):
    image = address("Asha Roy", "12/4, Station Road", "Kolkata", drawn("৭০০০২৩", 40, 3, margin=15))
    assert reader.postal_code(image, country="IN").text == "৭০০০২৩"


@pytest.mark.parametrize("order", [1, -1])
def test_the_addressees_code_wins(reader, order):
    blocks = address("From:", "Ravi Nair", "Pune 411001"), address("To,", "Asha Verma", "Indore 452009")
    reading = reader.postal_code(side_by_side(*blocks[::order]), country="IN")
    assert (reading.code, reading.accepted, reading.alternatives[0].code) == ("452009", True, "411001")


def test_two_codes_and_nothing_to_tell_them_apart(reader):
    image = address("Ravi Nair", "Pune 411001", " ", " ", " ", "Asha Verma", "Indore 452009")
    reading = reader.postal_code(image, country="IN")
    assert (reading.reason, {reading.code, reading.alternatives[0].code}) == ("several_codes", {"411001", "452009"})


def test_the_detector_opens_no_socket_and_loads_no_engine():
    script = (
        "import sys; events = []; sys.addaudithook(lambda name, _: name.startswith('socket.') and events.append(name));"
        "import hatlekha; code = hatlekha.Reader().postal_code('examples/envelope.jpg').code;"
        "print(code, events, 'rapidocr' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "1207 [] False\n"


@pytest.mark.parametrize(
    ("place", "reason", "agrees"),
    [("ঢাকা", None, True), ("মোহাম্মদপুর হাউজিং", None, True), ("সিলেট", "place_mismatch", False), ("সিলেট রোড", None, None)],
)
def test_places_in_bangla(reader, place, reason, agrees):
    reading = reader.postal_code(address(*(written(line) + 10 for line in ("আনিসুর রহমান", "শিক্ষক", f"{place} ১২০৭"))))
    assert (reading.code, reading.reason, reading.place_agrees) == ("1207", reason, agrees)


def test_a_bangla_heading_tells_the_addressee(reader):
    blocks = [("প্রাপক", "আনিসুর রহমান", "ঢাকা ১২০৭"), ("প্রেরক", "সুমন দাস", "সিলেট ৩১০০")]
    reading = reader.postal_code(side_by_side(*(address(*(written(line) + 10 for line in block)) for block in blocks)))
    assert (reading.code, reading.alternatives[0].code) == ("1207", "3100")
