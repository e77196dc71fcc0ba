"""Bangla words, lines and pages, through the library, the routes and the command."""

import base64
import json
import shutil

import cv2
import numpy as np
import pytest

from examples.text import written
from hatlekha import Reader
from hatlekha.errors import InvalidParameter, StoreError
from hatlekha.store.catalogue import BUNDLED_STORE
from hatlekha_service.cli import main
from tests.support import encoded, latin, turned

PAGE = "আজ সকালে তোমার চিঠি পেয়েছি।", "রাষ্ট্রের অর্থনীতি নিয়ে কথা হবে", "১৯৭১ সালের কৌতুক"
DISTRICTS = ["ঢাকা", "খুলনা", "সিলেট", "চাঁপাই নবাবগঞ্জ", "রংপুর"]


@pytest.mark.parametrize("ruled", [False, True])
@pytest.mark.parametrize("lines", [("বাংলাদেশ",), PAGE[:1], PAGE])
def test_a_word_a_line_and_a_page(reader, lines, ruled):
    assert reader.text(written(*lines, ruled=ruled)).text == "\n".join(lines)


def test_a_words_box_holds_it(reader):
    image = written(*PAGE)
    for word in reader.text(image).lines[1].words:
        x, y, width, height = word.box
        assert reader.text(image[max(y - 6, 0) : y + height + 6, max(x - 6, 0) : x + width + 6]).text == word.text


@pytest.mark.parametrize("degrees", [7, 90, 180, 262])
def test_a_turned_page(reader, degrees):
    reading = reader.text(turned(written(*PAGE), degrees))
    assert reading.text == "\n".join(PAGE)
    assert reading.rotation + reading.skew == pytest.approx(degrees, abs=1.5)


def test_a_wide_gap_does_not_part_a_line(reader):
    left, right = written("নাম", "জেলা"), written("করিম", "খুলনা")
    page = np.hstack([left, np.full((len(left), 500), 245, np.uint8), right])
    assert reader.text(page).text == "নাম করিম\nজেলা খুলনা"


def test_a_page_with_more_pieces_than_are_read_is_not_accepted(reader, monkeypatch):
    page = written(*["আমার"] * 4)
    assert reader.text(page, min_confidence=0).accepted
    monkeypatch.setattr("hatlekha.text.layout._MOST_DETECTIONS", 2)
    assert reader.text(page, min_confidence=0).reason == "unread_writing"


@pytest.mark.parametrize("name", ["ঝুমকোলিনা", "তাহমিদোরা", "পিন্টুলাক"])
def test_a_name_in_no_list_comes_back_as_written(reader, name):
    assert name not in reader.store.text_model().lexicon.frequencies(10**6)
    assert reader.text(written(name)).text == name


def test_a_struck_out_word_is_left_out(reader):
    image = written("আমার বাগানের ফুল")
    x, y, width, height = reader.text(image).lines[0].words[1].box
    for share in (0.45, 0.62):
        cv2.line(image, (x - 4, int(y + share * height)), (x + width + 4, int(y + share * height) + 3), 30, 3)
    assert reader.text(image).text == "আমার ফুল"
    assert reader.text(image[:, x - 12 : x + width + 12]).reason == "struck_out"


@pytest.mark.parametrize("number", ["40", "2019", "365", "87"])
def test_latin_digits_in_a_bangla_line_stay_latin(reader, number):
    digits = np.minimum(latin(number, 1.6)[8:], 245)
    assert reader.text(np.hstack([written("আমার"), digits, written("টাকা")])).text == f"আমার {number} টাকা"


def test_what_is_not_bangla_is_not_accepted(reader):
    rows = [latin(line)[:, :560] for line in ("Dear Sir, thank you", "for your kind letter", "of the other morning")]
    assert reader.text(np.vstack(rows)).reason == reader.text(latin("Station")).reason == "not_a_character"
    assert reader.text(np.full((900, 700), 240, np.uint8)).reason == "blank"
    mixed = reader.text(np.hstack([written("আমার বাড়ি সেই"), latin("Station")[:92] // 25 * 24]))
    assert (mixed.text, mixed.reason) == ("আমার বাড়ি সেই", "unread_writing")


def test_choices(reader):
    for image, choice in (("খুলনা", "খুলনা"), ("চাঁপাইনবাবগঞ্জ", "চাঁপাই নবাবগঞ্জ")):
        reading = reader.text(written(image), choices=DISTRICTS)
        assert (reading.text, reading.accepted) == (choice, True)
        assert reading.alternatives and {other.text for other in reading.alternatives} < set(DISTRICTS)
    reading = reader.text(written("বরিশাল"), choices=DISTRICTS)
    assert (reading.reason, reading.lines[0].text) == ("no_match", "বরিশাল")
    assert [one.text for one in reader.texts([written("ঢাকা")] * 2, choices=iter(DISTRICTS))] == ["ঢাকা"] * 2


@pytest.mark.parametrize(
    ("choices", "hint"),
    [("ঢাকা", "a list"), ([7], "a list"), ([" "], "from 1"), (["ক"] * 10_001, "10001"), (["दिल्ली"], "all Latin")],
)
def test_bad_choices(reader, choices, hint):
    with pytest.raises(InvalidParameter, match=hint):
        reader.text(written("ঢাকা"), choices=choices)


def test_every_way_to_send_choices(client, reader):
    image = encoded(written("সিলেট"))
    many = [*(word for word in reader.store.text_model().lexicon.frequencies(9999) if word != "সিলেট"), "সিলেট"]
    requests = [
        {"params": {"choices": DISTRICTS}, "content": image},
        {"data": {"choices": many}, "files": {"file": image}},
        {"data": {"choices": json.dumps(DISTRICTS)}, "files": {"file": image}},
        {"files": {"file": image, "choices": ("list.txt", "\r\n".join(DISTRICTS).encode("utf-8-sig"))}},
        {"files": {"file": image, "choices": ("list.txt", "\n\n".join(DISTRICTS).encode("utf-16"))}},
        {"json": {"file": base64.b64encode(image).decode(), "choices": many}},
    ]
    for request in requests:
        answer = client.post("/text", **request).json()
        assert (answer["text"], answer["accepted"]) == ("সিলেট", True)
    too_many = client.post("/text", data={"choices": many * 2}, files={"file": image})
    assert too_many.status_code == 422 and "10000" in too_many.json()["detail"]
    assert client.post("/number", data={"choices": "ক"}, files={"file": image}).status_code == 422


def test_a_batch(client):
    files = [("files", (f"{index}.png", encoded(written(text)))) for index, text in enumerate(("রংপুর", "বরিশাল"))]
    results = client.post("/text/batch", files=[*files, ("files", b"no")], data={"choices": DISTRICTS}).json()[
        "results"
    ]
    assert [one.get("reason", "error") for one in results] == [None, "no_match", "error"]
    assert '"1.png","বরিশাল"' in client.post("/text/batch", files=files, headers={"Accept": "text/csv"}).text


def test_the_command_takes_choices_from_a_file(tmp_path, capsys):
    (image := tmp_path / "a.png").write_bytes(encoded(written("চাঁপাইনবাবগঞ্জ")))
    (listed := tmp_path / "list.txt").write_text("\n\n".join(DISTRICTS), "utf-16")
    assert main(["read", str(image), "--as", "text", "--choices", str(listed)]) == 0
    assert "\tচাঁপাই নবাবগঞ্জ\t" in capsys.readouterr().out
    assert main(["read", str(image), "--choices", str(listed)]) == 2
    assert main(["read", str(image), "--as", "text", "--choices", str(tmp_path / "none")]) == 2


def test_a_damaged_text_model_is_named_and_codes_are_still_read(tmp_path):
    shutil.copytree(BUNDLED_STORE / "text", tmp_path / "text")
    next((tmp_path / "text").glob("*.onnx")).write_bytes(b"")
    with pytest.raises(StoreError, match=r"text cannot be used.*checksum"):
        Reader(tmp_path).text(written("ঢাকা"))
    assert Reader(tmp_path).postal_code(latin("4000")).accepted
