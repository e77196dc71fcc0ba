"""The tabs for one image never show a stale answer, and each keeps its own settings."""

import pytest
from playwright.sync_api import expect

from examples.drawing import drawn
from examples.text import written
from tests.service.browsing import downloaded, files_of, hold_calls
from tests.support import encoded, latin, png

pytestmark = pytest.mark.slow


def show(tab, mode, image):
    tab.locator(f"[name=mode][value={mode}]").check(force=True)
    tab.set_input_files("#file", files_of({"a.png": image}))


def test_an_answer_belongs_to_its_image(tab):
    show(tab, "character", png("৪"))
    expect(tab.locator("#text")).to_have_text("৪")
    hold_calls(tab, "preview")
    show(tab, "character", png("২"))
    expect(tab.locator("#answer")).to_have_text("Reading…")
    tab.set_input_files("#file", {"name": "b.jpg", "mimeType": "image/jpeg", "buffer": encoded(drawn("৭"), "JPEG")})
    expect(tab.locator("#text")).to_have_text("৭")
    with tab.expect_response("**/preview*"):
        tab.evaluate("release()")
    tab.click("#compare")
    expect(tab.locator("#methods strong").first).to_have_text("৭")


def test_a_touch_picks_a_word_and_does_not_draw_on_a_photo(phone):
    show(phone, "text", encoded(written("আমার বাড়ি", "খুলনা শহরে")))
    expect(phone.locator("#boxes rect")).to_have_count(4)
    assert phone.evaluate("getComputedStyle(pad).touchAction") != "none"
    phone.locator("#pad").scroll_into_view_if_needed()
    box = phone.locator("#boxes rect").nth(2).bounding_box()
    phone.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(phone.locator("#text .picked")).to_have_text("খুলনা")
    assert downloaded(phone, "#download-text").read_text() == "আমার বাড়ি\nখুলনা শহরে\n"
    phone.tap("#enlarge")
    expect(phone.locator("#whole rect")).to_have_count(4)


def test_rules_are_typed_in_any_digits_and_outlast_other_tabs_and_languages(tab):
    show(tab, "number", png("২৭"))
    tab.select_option("#charset", "bangla-digits")
    tab.click("#expected summary")
    tab.locator("#max_value").press_sequentially("২০")
    tab.keyboard.press("Tab")
    expect(tab.locator("#why")).to_contain_text("20")
    tab.locator("#min_value").press_sequentially("5")
    tab.keyboard.press("Control+z")
    expect(tab.locator("#min_value")).to_have_value("")
    tab.locator("[name=mode][value=postal-code]").check(force=True)
    expect(tab.locator("#charset")).to_have_value("auto")
    tab.locator("[name=mode][value=number]").check(force=True)
    tab.click("#language")
    expect(tab.locator("#number")).to_have_text("27")
    expect(tab.locator("#charset")).to_have_value("bangla-digits")
    expect(tab.locator("#max_value")).to_have_value("20")
    assert not tab.text_content("#why").isascii()


def test_a_date_is_copied_as_one_and_a_wrong_one_says_why(tab):
    tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    show(tab, "number", png("২৩/১২/২৪"))
    tab.click("#expected summary")
    tab.select_option("#date_order", "dmy")
    expect(tab.locator("#number")).to_have_text("2024-12-23")
    tab.click("#copy")
    expect(tab.locator("#copy")).to_have_text("Copied")
    assert tab.evaluate("navigator.clipboard.readText()") == "2024-12-23"
    assert tab.evaluate("getComputedStyle(text).unicodeBidi").endswith("override")
    show(tab, "number", png("৩১/২/২৪"))
    expect(tab.locator("#why")).to_contain_text("date")


def test_english_and_a_problem_in_sight(tab):
    tab.set_viewport_size({"width": 400, "height": 300})
    show(tab, "text", encoded(latin("Khulna")))
    tab.click("#expected summary")
    tab.select_option("#text-language", "en")
    expect(tab.locator("#text")).to_have_text("Khulna")
    tab.fill("#cells", "9999")
    tab.keyboard.press("Tab")
    tab.locator("#result").scroll_into_view_if_needed()
    expect(tab.locator("#problem")).to_be_in_viewport()
