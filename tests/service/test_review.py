"""A review loses nothing: across tabs, reloads and browsers."""

from playwright.sync_api import expect

from examples.text import written
from hatlekha_training.data.loading import load
from tests.service.browsing import correct, downloaded, drop, hand_over, table
from tests.support import encoded, latin, png


def test_two_tabs_keep_their_own_batches(browser, server):
    with browser.new_context() as context:
        first, second = context.new_page(), context.new_page()
        for tab, name, typed in ((first, "a.png", "1"), (second, "b.png", "2")):
            tab.goto(server.url)
            drop(tab, "character", {name: png("৭")})
            correct(tab, name, typed)
        first.reload()
        assert table(first) == {"a.png": ("১", "")}
        first.click("#batches button")
        expect(first.locator("#items .name")).to_have_text("b.png")
        assert table(first) == {"b.png": ("২", "")}


def test_a_reload_in_mid_read_goes_on_and_a_second_drop_adds_nothing(tab):
    images = {f"{index}.png": png("২৭") for index in range(53)}
    tab.evaluate(  # Until the reload, the second group of files never gets its answer.
        """() => {
          const [real, hang] = [fetch, () => (window.hung = new Promise(() => {}))];
          window.fetch = (url, sent) => (sent.body?.getAll("files").length === 3 ? hang() : real(url, sent));
        }"""
    )
    tab.locator("[value=batch]").check(force=True)
    tab.select_option("#kind", "number")
    tab.select_option("#charset", "bangla-digits")
    drop(tab, "number", images)
    expect(tab.locator("#tally")).to_have_text("Reading… 50 of 53")
    while not tab.evaluate("'hung' in window"):
        tab.wait_for_timeout(50)
    tab.reload()
    expect(tab.locator("#tally")).to_have_text("53 read, 0 to check")
    expect(tab.locator("#charset")).to_have_value("bangla-digits")
    tab.set_input_files("#files", {"name": "0.png", "mimeType": "", "buffer": images["0.png"]})
    expect(tab.locator("#problem")).to_contain_text("in this batch already")
    assert table(tab) == dict.fromkeys(images, ("২৭", ""))


def test_two_people_merge_their_reviews(tab, other_browser):
    drop(tab, "character", dict.fromkeys(("a.png", "b.png", "c.png"), png("৭")))
    expect(tab.locator("#tally")).to_have_text("3 read, 0 to check")
    hand_over(tab, other_browser)
    for who, name, typed in (
        (tab, "a.png", "1"),
        (tab, "c.png", "3"),
        (other_browser, "b.png", "2"),
        (other_browser, "c.png", "4"),
    ):
        correct(who, name, typed)
    hand_over(other_browser, tab)
    expect(tab.locator("#items li", has_text="c.png")).to_contain_text("People decided differently: ৪ / ৩")
    assert table(tab) == {"a.png": ("১", ""), "b.png": ("২", ""), "c.png": ("৭", "disputed")}


def test_a_review_that_release_1_1_saved_opens(tab):
    item = {
        "id": 0,
        "name": "old.png",
        "kind": "character",
        "asked": {"charset": "bangla-digits"},
        "text": "৭",
        "confidence": 0.4,
    }
    item |= {"accepted": False, "reason": "low_confidence", "decision": {"correction": {"text": "৯", "reason": None}}}
    tab.evaluate(
        """item => new Promise((resolve) => {
          const request = indexedDB.open("hatlekha", 1);
          request.onupgradeneeded = () => request.result.createObjectStore("items", { keyPath: "id" }).put(item);
          request.onsuccess = () => resolve(request.result.close());
        })""",
        item,
    )
    tab.reload()
    tab.locator("[value=batch]").check(force=True)
    tab.click("#batches >> text=old.png")
    assert table(tab) == {"old.png": ("৯", "")}


def test_the_batch_s_script_and_a_spot_check(tab):
    drop(tab, "number", {f"{index}.png": png("২৩") for index in range(10)} | {"odd.png": encoded(latin("56"))})
    expect(tab.locator("#read-again")).to_have_text("Read 1 again as Bangla digits")
    tab.click("#spot-check")
    expect(tab.locator("#tally")).to_have_text("11 read, 11 to check")
    for name, typed in (*((f"{index}.png", "23") for index in range(10)), ("odd.png", "57")):
        correct(tab, name, typed)
    expect(tab.locator("#error-rate")).to_contain_text("1 of 11 accepted answers were wrong")
    sample = downloaded(tab, "#export-sample")
    assert sorted(load(sample.rename(sample.with_suffix(".zip")), "test").labels.tolist()) == ["২৩"] * 10 + ["৫৭"]


def test_text_is_reviewed_and_exported_line_by_line(tab):
    drop(tab, "text", {"a.png": encoded(written("আমার বাড়ি", "খুলনা শহরে"))})
    expect(tab.locator("#items .line img")).to_have_count(2)
    tab.locator("#items input").first.fill("তোমার বাড়ি")
    for _ in range(2):
        tab.keyboard.press("Enter")
    expect(tab.locator("#items .badge")).to_have_text("Reviewed")
    assert table(tab)["a.png"][0] == "তোমার বাড়ি\nখুলনা শহরে"
    lines = downloaded(tab, "#export")
    assert load(lines.rename(lines.with_suffix(".zip")), "test").labels.tolist() == ["তোমার বাড়ি", "খুলনা শহরে"]


def test_a_zip_that_would_overflow_is_refused(tab):
    refusals = tab.evaluate("""async () => {
        const { toZip } = await import("./static/zip.js");
        const tooMany = Array(70000).fill(["a", new Blob()]), tooLarge = Array(2).fill(["a", { size: 2 ** 31 }]);
        return Promise.all([tooMany, tooLarge].map((files) => toZip(files).catch((error) => error.message)));
    }""")
    assert all("at most 65,534 files and 4 GB" in message for message in refusals)
