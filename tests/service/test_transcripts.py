from xml.etree import ElementTree

import pytest

from examples.text import written
from hatlekha_service.cli import main
from tests.support import encoded, png

IMAGE = written("আমার বাড়ি", "খুলনা শহরে")
ALTO = "{http://www.loc.gov/standards/alto/ns-v4#}"


def read(client, accept):
    return client.post("/text", content=encoded(IMAGE), headers={"Accept": accept})


@pytest.mark.parametrize("accept", ["*/*", "text/plain, application/json;q=0.1", "text/html", "text/plain;q=0"])
def test_json_wins(client, accept):
    assert read(client, accept).json()["text"] + "\n" == read(client, "text/plain").text


def test_hocr_and_alto_have_the_reading_s_words(client):
    words = [word for line in read(client, "*/*").json()["lines"] for word in line["words"]]
    page = ElementTree.fromstring(read(client, "text/vnd.hocr+html").content).find(".//*[@class='ocr_page']")
    assert page.get("title") == f"bbox 0 0 {IMAGE.shape[1]} {IMAGE.shape[0]}; ppageno 0"
    assert "".join(page.itertext()).strip() == "আমার বাড়ি\nখুলনা শহরে"
    x, y, width, height = words[0]["box"]
    assert (
        page[0][0].get("title")
        == f"bbox {x} {y} {x + width} {y + height}; x_wconf {round(100 * words[0]['confidence'])}"
    )
    strings = ElementTree.fromstring(read(client, "application/alto+xml").content).iter(f"{ALTO}String")
    found = [
        (one.get("CONTENT"), [int(one.get(key)) for key in ("HPOS", "VPOS", "WIDTH", "HEIGHT")]) for one in strings
    ]
    assert found == [(word["text"], word["box"]) for word in words]


def test_the_command_prints_a_page_for_each_image(tmp_path, capsys):
    for name, content in {"1.png": encoded(IMAGE), "2.png": png(" "), "3.png": b"junk"}.items():
        (tmp_path / name).write_bytes(content)
    assert main(["read", str(tmp_path), "--as", "text", "--format", "alto"]) == 1
    printed = capsys.readouterr()
    pages = ElementTree.fromstring(printed.out).iter(f"{ALTO}Page")
    assert [len(page.findall(f".//{ALTO}TextLine")) for page in pages] == [2, 0] and "3.png" in printed.err
