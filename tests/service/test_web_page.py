import csv
import json
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from examples.drawing import drawn, paths
from tests.service.proxy import behind_prefix
from tests.support import ROOT, encoded, png, serving, zipped

CHROMIUM = (
    os.environ.get("CHROMIUM")
    or shutil.which("chromium")
    or shutil.which("chromium-browser")
    or shutil.which("google-chrome")
)
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="Chromium is not installed")
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def tab(browser, server):
    """Every test also shows that the page logs no error and asks no other host."""
    tab, complaints, asked = browser.new_page(viewport={"width": 1200, "height": 800}), [], []
    tab.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    tab.on("pageerror", lambda error: complaints.append(str(error)))
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(server.url)
    expect(tab.locator("#method")).to_have_value("cnn")
    yield tab
    tab.close()
    assert complaints == []
    assert [url for url in asked if not url.startswith(("http://127.0.0.1:", "data:", "blob:"))] == []


@pytest.fixture(scope="module")
def prefixed(server):
    with behind_prefix(server.port, "/ocr") as url:
        yield url


def draw(tab, character, left, top, size):
    pad = tab.locator("#pad").bounding_box()
    for path in paths(character):
        points = (path * size + (pad["x"] + left, pad["y"] + top)).tolist()
        tab.mouse.move(*points[0])
        tab.mouse.down()
        for point in points[1:]:
            tab.mouse.move(*point)
        tab.mouse.up()


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


@pytest.mark.parametrize("pen", [3, 25])
@pytest.mark.parametrize("place", [(4, 14, 130), (130, 14, 390)], ids=["corner", "filling"])
def test_a_drawn_digit_is_read(tab, pen, place):
    tab.locator("#pen").fill(str(pen))
    for digit in "৭২":
        draw(tab, digit, *place)
        expect(tab.locator("#text")).to_have_text(digit)
        expect(tab.locator("#verdict")).to_have_text("Accepted")
        tab.click("#clear")


def test_undo_clear_and_compare(tab):
    draw(tab, "৪", 50, 50, 150)
    draw(tab, "৭", 250, 50, 150)
    expect(tab.locator("#why")).to_contain_text("does not look like")
    tab.keyboard.press("Control+z")
    expect(tab.locator("#text")).to_have_text("৪")
    tab.click("#clear")
    expect(tab.locator("#text")).to_have_count(0)
    tab.click("#undo")
    tab.click("#compare")
    expect(tab.locator("#methods li:has(img) strong")).to_have_text(["৪"] * 20)


def test_a_code_shows_its_place_and_boxes(tab):
    tab.get_by_text("Postal code", exact=True).click()
    tab.set_input_files("#file", ROOT / "examples/postal-code.png")
    expect(tab.locator("#places")).to_contain_text("Dhaka")
    expect(tab.locator("#boxes rect:not(.code)")).to_have_count(4)
    expect(tab.locator("#boxes rect.code")).to_have_count(1)


def test_a_number_shows_its_signs(tab):
    tab.get_by_text("Number", exact=True).click()
    tab.set_input_files("#file", upload("a.png", png("১.২৩৭")))
    expect(tab.locator("#number")).to_have_text("1237")
    tab.select_option("#decimal_mark", ".")
    expect(tab.locator("#number")).to_have_text("1.237")


def test_a_dropped_tiff_is_shown_and_read(tab):
    drop = """bytes => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], "scan.tif"));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    tab.evaluate(drop, list(encoded(drawn("২"), "TIFF")))
    expect(tab.locator("#text")).to_have_text("২")


def test_a_batch_is_reviewed_from_the_keyboard(tab, tmp_path):
    markup = "<img src=x onerror=alert(1)>.png"
    tab.get_by_text("Batch", exact=True).click()
    tab.set_input_files(
        "#files", [upload("=a.png", png("৭")), upload("b.zip", zipped({"ক.png": png("৪"), markup: png("২৭")}))]
    )
    expect(tab.locator("#tally")).to_have_text("3 read, 1 to check")
    expect(tab.locator("#items .name").first).to_have_text(markup)
    tab.keyboard.type("3")
    tab.keyboard.press("Enter")
    expect(tab.locator("#tally")).to_have_text("3 read, 0 to check")
    with tab.expect_download() as download:
        tab.click("#download")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        rows = [(row["name"], row["text"], row["accepted"], row["reviewed"]) for row in csv.DictReader(file)]
    assert rows == [("'=a.png", "৭", "true", "false"), ("ক.png", "৪", "true", "false"), (markup, "৩", "true", "true")]


def test_it_fits_a_phone_and_carries_every_script(tab):
    tab.set_viewport_size({"width": 360, "height": 740})
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert (
        len(tab.evaluate("document.fonts.load('16px Scripts', '৭७౭୭٧').then(faces => faces.map(face => face.status))"))
        == 5
    )


def test_the_api_browser_works_offline(tab, server):
    assert "default-src 'none'" in tab.goto(f"{server.url}/docs").headers["content-security-policy"]
    expect(tab.get_by_text("/postal-code/batch").first).to_be_visible()


@pytest.mark.parametrize("path", json.loads((ROOT / "openapi.json").read_text())["paths"])
def test_try_it_out_behind_a_prefix(tab, prefixed, path):
    tab.goto(f"{prefixed}/docs")
    route = tab.locator(".opblock", has=tab.locator(f'[data-path="{path}"]'))
    route.locator(".opblock-summary-control").click()
    expect(route.locator(".execute")).to_be_visible()
    if "opblock-post" in route.get_attribute("class"):
        if path.endswith("/batch"):
            route.get_by_role("button", name="Add string item").click()
        route.locator("input[type=file]").first.set_input_files(ROOT / "examples/postal-code.png")
    route.locator(".execute").click()
    expect(route.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
    expect(route.locator(".request-url pre")).to_contain_text(prefixed + path)


def test_the_key_field(tab, small_store):
    with serving("--store", small_store, "--api-keys", "sesame") as server:
        tab.goto(server.url)
        tab.fill("#key", "sesame")
        tab.keyboard.press("Enter")
        expect(tab.locator("#key-form")).to_be_hidden()
        draw(tab, "৭", 50, 50, 150)
        expect(tab.locator("#text")).to_have_text("৭")
