"""The review under a clerk's ordinary mishaps: a second tab, brisk typing, a slow or failing service, a full disk."""

import json

import numpy as np
import pytest
from playwright.sync_api import expect

from examples import receipt
from examples.drawing import drawn
from examples.text import written
from hatlekha_training.data.loading import load
from tests.service.browsing import badge_of, correct, downloaded, drop, files_of, hand_over, hold_calls, rows_of, table
from tests.support import encoded, png

pytestmark = pytest.mark.slow
NUMBERS = {f"{name}.png": png("২৭") for name in "abc"}
LINES = {"a.png": encoded(written("আমার বাড়ি", "খুলনা শহরে", "আমার বাড়ি"))}


def read(tab, kind, images):
    drop(tab, kind, images)
    expect(tab.locator("#tally")).to_contain_text(f"{len(images)} read")


def read_a_receipt(tab):
    tab.click("text=/^Form$/")
    tab.set_input_files("#open-sample-files", files_of({"dues.json": json.dumps(receipt.template()).encode()}))
    expect(tab.locator("#read-forms")).to_be_enabled()
    tab.set_input_files("#read-forms-files", files_of({"a.png": encoded(receipt.filled())}))
    expect(tab.locator("#tally")).to_contain_text("8 read")


def test_two_tabs_on_one_batch_see_each_other_s_work(browser, server):
    with browser.new_context() as context:
        first, second = context.new_page(), context.new_page()
        first.goto(server.url)
        read(first, "number", NUMBERS)
        second.goto(server.url)
        second.locator("[value=batch]").check(force=True)
        second.click("#batches button")
        correct(first, "a.png", "11")
        expect(badge_of(second, "a.png")).to_have_text("Reviewed")
        second.click("#spot-check")
        correct(second, "b.png", "22")
        first.reload()
        assert table(first) == table(second) == {"a.png": ("১১", ""), "b.png": ("২২", ""), "c.png": ("২৭", "")}


def test_each_line_is_kept_and_only_a_confirmed_one_is_a_label(tab):
    read(tab, "text", LINES)
    lines = tab.locator("#items input")
    lines.first.press("Enter")
    lines.nth(1).fill("ঢাকা শহরে")
    tab.keyboard.press("Alt+W")
    tab.keyboard.press("Escape")
    lines.nth(2).press("Escape")
    tab.reload()
    expect(tab.locator("#items")).to_contain_text("2 of 3 lines are confirmed")
    expect(tab.locator("#items .badge")).to_have_text("Check")
    labels = downloaded(tab, "#export")
    assert load(labels.rename(labels.with_suffix(".zip")), "test").labels.tolist() == ["আমার বাড়ি", "ঢাকা শহরে"]


def test_brisk_typing_does_not_wait_for_the_service(tab):
    read(tab, "number", NUMBERS)
    hold_calls(tab, "check")
    tab.get_by_label("a.png").focus()
    tab.keyboard.type("6101\n12901\n9801\n")
    expect(tab.locator("#items .badge")).to_have_text(["Checking"] * 3)
    tab.evaluate("release()")
    assert [row["number"] for row in rows_of(tab)] == ["6101", "12901", "9801"]


def test_a_correction_outlasts_a_service_that_is_down(tab):
    read(tab, "number", NUMBERS)
    hold_calls(tab, "check")
    tab.evaluate("window.isDown = true")
    tab.get_by_label("a.png").fill("61")
    tab.keyboard.press("Enter")
    expect(tab.locator("#problem")).to_contain_text("Your corrections are kept")
    assert table(tab)["a.png"][1] == "not_checked"
    tab.reload()
    expect(badge_of(tab, "a.png")).to_have_text("Reviewed")
    assert table(tab)["a.png"] == ("৬১", "")


def test_a_key_that_is_held_confirms_one_row(tab):
    read(tab, "number", NUMBERS)
    tab.get_by_label("a.png").focus()
    for _ in range(8):
        tab.keyboard.down("Enter")
    assert [row["reviewed"] for row in rows_of(tab)] == ["true", "false", "false"]


def test_a_long_text_is_confirmed(tab):
    read(tab, "text", {"a.png": encoded(written("খুলনা"))})
    correct(tab, "a.png", text := " ".join(["খুলনা"] * 600))
    assert table(tab)["a.png"] == (text, "")


def test_a_settled_dispute_and_a_decision_that_was_taken_back_do_not_return(tab, other_browser):
    read(tab, "number", NUMBERS)
    correct(tab, "b.png", "5")
    hand_over(tab, other_browser)
    correct(tab, "a.png", "1")
    correct(other_browser, "a.png", "2")
    old = downloaded(other_browser, "#save-review").read_bytes()
    hand_over(other_browser, tab)
    expect(badge_of(tab, "a.png")).to_have_text("Disputed")
    tab.get_by_label("b.png").press("Escape")
    tab.select_option("#filter", "disputed")
    expect(tab.locator("#items li")).to_have_count(1)
    correct(tab, "a.png", "3")
    tab.set_input_files("#files", files_of({"old.review.jsonl": old}))
    hand_over(tab, other_browser)
    expect(badge_of(other_browser, "b.png")).to_have_text("Accepted")
    assert table(tab) == table(other_browser) == {"a.png": ("৩", ""), "b.png": ("২৭", ""), "c.png": ("২৭", "")}


def test_a_form_s_corrections_are_held_to_its_template(tab):
    read_a_receipt(tab)
    for field, typed, objection in (
        ("total", "13800", "does not add up"),
        ("district", "বরিশাল", "none of the choices"),
        ("date", "", "must be filled in"),
    ):
        tab.get_by_label(name := f"a.png · {field}").fill(typed)
        tab.keyboard.press("Enter")
        expect(tab.locator("#items li", has_text=name).locator(".objection")).to_contain_text(objection)
    tab.get_by_label("a.png · code").fill("")
    tab.keyboard.press("Enter")
    tab.get_by_role("radio", name="cheque").click()
    tab.get_by_role("radio", name="Ticked", exact=True).click()
    expect(badge_of(tab, "a.png · paid")).to_have_text("Reviewed")
    (row,) = rows_of(tab)
    assert (row["code"], row["by"], row["paid"]) == ("", "cheque", "true")
    assert {"total", "district", "date"} <= set(row["to_check"].split("; "))


def test_a_batch_of_forms_keeps_its_template(tab):
    read_a_receipt(tab)
    tab.reload()
    expect(tab.locator("#tally")).to_contain_text("8 read")
    tab.set_input_files("#files", files_of({"b.png": encoded(receipt.filled())}))
    expect(tab.locator("#tally")).to_contain_text("16 read")
    tab.click("text=/^Form$/")
    tab.click("#field-list >> text=tax")
    tab.click("#delete-field")
    tab.set_input_files("#read-forms-files", files_of({"a.png": encoded(receipt.filled())}))
    expect(tab.locator("#tally")).to_contain_text("7 read")
    expect(tab.locator("#batches li")).to_have_count(1)


def test_unread_files_are_kept_handed_over_and_read_once(tab, other_browser):
    hold_calls(tab, "number/batch")
    tab.evaluate("window.isDown = true")
    drop(tab, "number", NUMBERS)
    expect(tab.locator("#problem")).to_have_text("The service cannot be reached.")
    assert all(row["error"].startswith("not_read") for row in rows_of(tab))
    hand_over(tab, other_browser)
    other_browser.click("text=Read the 3 files that are left")
    expect(other_browser.locator("#tally")).to_contain_text("3 read")
    tab.evaluate("window.isDown = false, release()")
    tab.set_input_files("#files", files_of(NUMBERS))
    expect(tab.locator("#tally")).to_contain_text("3 read")
    hand_over(other_browser, tab)
    assert [row["name"] for row in rows_of(tab)] == list(NUMBERS)


def test_a_reload_in_the_middle_of_a_drop_is_reported(tab):
    tab.evaluate("() => { Blob.prototype.arrayBuffer = Blob.prototype.stream = () => new Promise(() => {}) }")
    tab.on("dialog", lambda dialog: dialog.accept())
    drop(tab, "number", NUMBERS)
    expect(tab.locator("#reading")).to_be_visible()
    tab.reload()
    expect(tab.locator("#problem")).to_contain_text("before all 3 files were kept")


def test_a_batch_keeps_its_rules_and_its_name_and_lets_a_row_go(tab):
    images = {"a.png": png("১.২৩৭"), "b.png": png("২৭")}
    tab.locator("[value=batch]").check(force=True)
    tab.select_option("#kind", "number")
    tab.click("#expected summary")
    tab.select_option("#decimal_mark", ".")
    read(tab, "number", images)
    tab.fill("#batch-name", "March")
    tab.get_by_label("b.png").press("Alt+R")
    tab.reload()
    expect(tab.locator("#batch-name")).to_have_value("March")
    expect(tab.locator("#decimal_mark")).to_have_value(".")
    tab.set_input_files("#files", files_of(images))
    expect(tab.locator("#problem")).to_contain_text("in this batch already")
    assert [(row["name"], row["number"]) for row in rows_of(tab)] == [("a.png", "1.237")]


def test_the_whole_content_tells_two_files_apart(tab):
    first, second = (encoded(np.pad(drawn(text), 100, constant_values=255), "BMP") for text in ("২৭", "৭২"))
    read(tab, "number", {"scan.bmp": first})
    tab.set_input_files("#files", files_of({"scan.bmp": second}))
    expect(tab.locator("#tally")).to_contain_text("2 read")


def test_a_full_storage_is_reported_and_loses_nothing(tab):
    tab.evaluate("""() => {
      navigator.storage.persist = () => (window.wasAsked = true);
      const { add } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.add = function (value) {
        if (value.text) throw new DOMException("Full", "QuotaExceededError");
        return add.call(this, value);
      };
    }""")
    tab.on("dialog", lambda dialog: dialog.accept())
    read(tab, "number", NUMBERS)
    expect(tab.locator("#problem")).to_contain_text("cannot keep your work")
    assert tab.evaluate("window.wasAsked")
    tab.reload()
    expect(tab.locator("#tally")).to_contain_text("3 read")


@pytest.mark.parametrize("way", ["file", "browser"])
def test_a_review_of_release_1_2_opens_whole(tab, way):
    about = {"id": "about", "name": "old", "created": 1, "seen": [], "kind": "number"}
    read_as = {"kind": "number", "asked": {}, "text": "৭", "code": "7", "number": "7", "confidence": 0.4}
    one, two = ({"correction": {"text": text, "code": n, "number": n, "reason": None}} for text, n in ("১1", "২2"))
    states = [{"decision": one}, {"decision": {"mark": "blank"}}, {"decision": one, "disputed": two}, {}]
    items = [
        {"id": [1, place, 0], "name": f"{place}.png", "reason": "low_confidence", **read_as, **state}
        for place, state in enumerate(states)
    ]
    tab.locator("[value=batch]").check(force=True)
    if way == "file":
        lines = [{"format": "hatlekha-review", "format_version": 1, "key": "hatlekha-1-a", "about": about}, *items]
        tab.set_input_files("#files", files_of({"old.review.jsonl": "\n".join(map(json.dumps, lines)).encode()}))
    else:
        tab.evaluate(
            """records => new Promise((resolve) => {
              const request = indexedDB.open("hatlekha-1-a", 1);
              request.onupgradeneeded = () => {
                const store = request.result.createObjectStore("items", { keyPath: "id" });
                for (const record of records) store.put(record);
              };
              request.onsuccess = () => resolve(request.result.close());
            })""",
            [about, *items],
        )
        tab.reload()
        tab.locator("[value=batch]").check(force=True)
        tab.click("#batches >> text=old")
    expect(tab.locator("#items li", has_text="2.png")).to_contain_text("১ / ২")
    assert list(table(tab).values()) == [("১", ""), ("", "blank"), ("৭", "disputed"), ("৭", "low_confidence")]


def test_a_review_by_touch(phone):
    read(phone, "number", NUMBERS)
    phone.get_by_label("a.png").tap()
    phone.get_by_label("a.png").fill("61")
    phone.locator("#items .current").get_by_role("button", name="Confirm").tap()
    phone.locator("#items .current").get_by_role("button", name="Blank").tap()
    phone.reload()
    assert table(phone) == {"a.png": ("৬১", ""), "b.png": ("", "blank"), "c.png": ("২৭", "")}
