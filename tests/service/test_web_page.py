import csv
import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from examples import receipt
from examples.drawing import drawn, paths
from examples.text import written
from hatlekha import Reader
from hatlekha_training.data.loading import load
from tests.service.proxy import behind_prefix
from tests.support import ROOT, encoded, png, serving, shell, varied, zipped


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
    tab.click("#expected summary")
    tab.select_option("#decimal_mark", ".")
    expect(tab.locator("#number")).to_have_text("1.237")


def test_a_number_is_held_to_what_the_field_should_hold(tab):
    tab.click("text=Number")
    tab.set_input_files("#file", {"name": "a.png", "mimeType": "image/png", "buffer": png("২৩/১২/২৪")})
    tab.click("#expected summary")
    tab.fill("#max_value", "100")
    tab.press("#max_value", "Tab")
    expect(tab.locator("#why")).to_contain_text("not a plain number")
    tab.select_option("#date_order", "dmy")
    expect(tab.locator("#number")).to_have_text("2024-12-23")
    tab.select_option("#charset", "latin-digits")
    expect(tab.locator("#why")).to_contain_text("another script")
    tab.select_option("#other-charset", "bangla-digits")
    expect(tab.locator("#verdict")).to_have_text("Accepted")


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


def test_an_error_takes_the_last_answer_away(tab):
    tab.set_input_files("#file", upload("a.png", png("৪")))
    expect(tab.locator("#number")).to_have_text("4")
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.click("#copy")
    expect(tab.locator("#copy")).to_have_text("Copied")
    assert tab.evaluate("navigator.clipboard.readText()") == "৪"
    tab.route("**/preview*", lambda route: route.fulfill(json={"image": "data:,"}))
    tab.set_input_files("#file", upload("b.png", b"junk"))
    expect(tab.locator("#problem")).to_contain_text("b.png")
    expect(tab.locator("#verdict")).to_have_count(0)


def test_plain_names_in_english_and_bangla(tab):
    tab.get_by_text("Postal code", exact=True).click()
    expect(tab.locator("#country option")).to_have_text(["Bangladesh", "India"])
    expect(tab.locator("#method option:checked")).to_have_text("Convolutional network")
    tab.click("#language")
    tab.get_by_text("পোস্ট কোড", exact=True).click()
    tab.set_input_files("#file", upload("a.png", png("১২০১")))
    expect(tab.locator("#why")).to_have_text("এই কোড ডাক-তালিকায় নেই।")
    labels = tab.locator("main button, main label > span, #hint, h2, #drop p").all_text_contents()
    assert len(labels) > 20 and [label for label in labels if label.isascii()] == []


def test_a_correction_is_held_to_the_rules(tab):
    tab.get_by_text("Batch", exact=True).click()
    tab.select_option("#kind", "postal-code")
    tab.set_input_files("#files", [upload(f"{index}.png", png("১২০১")) for index in range(8)])
    rows = tab.locator("#items li")
    expect(tab.locator("#tally")).to_have_text("8 read, 8 to check")
    assert rows.nth(2).bounding_box()["y"] < 750
    for typed, objection in (("hello", "does not look like"), ("9999", "not in the postal directory")):
        rows.first.locator("input").fill(typed)
        tab.keyboard.press("Enter")
        expect(rows.first.locator(".objection")).to_contain_text(objection)
        expect(tab.locator("#tally")).to_have_text("8 read, 8 to check")
    expect(rows.first.locator("input")).to_be_focused()
    tab.keyboard.press("Enter")
    expect(rows.first.locator(".badge")).to_have_text("Overridden")
    tab.keyboard.type("4000")
    tab.keyboard.press("Enter")
    expect(rows.nth(1).locator(".note")).to_contain_text(re.compile("Chittagong|Chattogram"))
    tab.keyboard.press("Alt+w")
    expect(tab.locator("#whole img")).to_be_visible()
    tab.keyboard.press("Escape")
    for key in "bis":
        tab.keyboard.press(f"Alt+{key}")
    with tab.expect_download() as download:
        tab.click("#download")
    with open(download.value.path(), encoding="utf-8-sig", newline="") as file:
        found = [(row["code"], row["accepted"], row["reason"], row["reviewed"]) for row in csv.DictReader(file)]
    assert found[:5] == [
        ("9999", "true", "unknown_code", "true"),
        ("4000", "true", "", "true"),
        ("", "false", "blank", "true"),
        ("", "false", "illegible", "true"),
        ("1201", "false", "unknown_code", "false"),
    ]


@pytest.mark.slow
def test_the_manuals_loop_from_review_to_a_better_model(tab, tmp_path):
    """Somebody writes ৭ on its side. The commands are those of docs/corrections.md."""
    images = [np.rot90(image) for image in varied("৭", 20)[0]]
    tab.get_by_text("Batch", exact=True).click()
    tab.set_input_files("#files", [upload(f"{index}.png", encoded(image)) for index, image in enumerate(images)])
    expect(tab.locator("#tally")).to_contain_text("20 read")
    for index in range(20):
        if index == 10:
            tab.reload()
            expect(tab.locator("#items .badge", has_text="Reviewed")).to_have_count(10)
        expect(tab.locator("#items input").nth(index)).to_be_focused()
        tab.keyboard.type("7")
        tab.keyboard.press("Enter")
        expect(tab.locator("#items .badge").nth(index)).to_have_text("Reviewed")
    expect(tab.locator("#download")).to_be_focused()
    tab.keyboard.press("Tab")
    with tab.expect_download() as download:
        tab.keyboard.press("Enter")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    commands = re.search(r"```sh\n(.*?)```", (ROOT / "docs/corrections.md").read_text(), re.S)[1]
    out = shell(commands.strip().replace("\n", " && "), tmp_path)
    assert (
        re.search(r"held-out images: before (0|25)\.0%, after 100\.0%", out)
        and "What it knew" in out
        and "Serve it with" in out
    )
    tuned = Reader(tmp_path / "store", overlay=True)
    assert [reading.text for reading in tuned.characters([images[0], *map(drawn, "০২৪৭")])] == list("৭০২৪৭")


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


# Those two need a template, which only a user has.
@pytest.mark.parametrize(
    "path", sorted(json.loads((ROOT / "openapi.json").read_text())["paths"].keys() - {"/template", "/form/check"})
)
@pytest.mark.slow
def test_try_it_out_behind_a_prefix(tab, prefixed, path):
    tab.goto(f"{prefixed}/docs")
    route = tab.locator(".opblock", has=tab.locator(f'[data-path="{path}"]')).first
    route.locator(".opblock-summary-control").click()
    expect(route.locator(".execute")).to_be_visible()
    if "opblock-post" in route.get_attribute("class"):
        if path.endswith("/batch"):
            route.locator("[data-property-name=files]").get_by_role("button", name="Add string item").click()
        sheets = upload("review.json", b'{"sheets": {"a": [["b", "text"]]}, "rows": []}')
        sent = sheets if path == "/export" else ROOT / "examples/postal-code.png"
        route.locator("input[type=file]").first.set_input_files(sent)
        if path.startswith("/form"):
            template = upload("receipt.json", json.dumps(receipt.template()).encode())
            route.locator("[data-property-name=template] input[type=file]").set_input_files(template)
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
        tab.evaluate("() => { window.fetch = async () => Response.json({ code: 'unauthorized' }, { status: 401 }) }")
        draw(tab, "২", 250, 50, 150)
        expect(tab.locator("#key-form")).to_be_visible()


def test_text_with_and_without_choices(tab):
    tab.locator("[value=text][name=mode]").check(force=True)
    tab.locator("#file").set_input_files(upload("a.png", encoded(written("আমার বাড়ি", "খুলনা শহরে"))))
    expect(tab.locator("#text")).to_have_text("আমার বাড়ি\nখুলনা শহরে")
    expect(tab.locator("#boxes rect")).to_have_count(4)
    tab.locator("#choices").fill("ঢাকা, সিলেট")
    tab.locator("#choices").blur()
    expect(tab.locator("#why")).to_have_text("This is none of the choices.")


def test_a_batch_of_text_is_corrected_and_exported(tab, tmp_path):
    tab.locator("[value=batch]").check(force=True)
    tab.locator("#kind").select_option("text")
    tab.locator("#files").set_input_files(upload("a.png", encoded(written("খুলনা"))))
    expect(tab.locator("#items input")).to_have_value("খুলনা")
    tab.locator("#items input").fill("খুলনায়")
    tab.keyboard.press("Enter")
    with tab.expect_download() as download:
        tab.locator("#export").click()
    download.value.save_as(tmp_path / "texts.zip")
    assert load(tmp_path / "texts.zip", "train").labels.tolist() == ["খুলনায়"]
