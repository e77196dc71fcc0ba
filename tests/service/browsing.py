"""What a person does on the web page, for the tests in a browser."""

import csv

from playwright.sync_api import expect


def files_of(images):
    return [{"name": name, "mimeType": "", "buffer": data} for name, data in images.items()]


def drop(tab, kind, images):
    tab.locator("[value=batch]").check(force=True)
    tab.select_option("#kind", kind)
    tab.set_input_files("#files", files_of(images))


def badge_of(tab, name):
    return tab.locator("#items li", has=tab.get_by_text(name, exact=True)).locator(".badge")


def correct(tab, name, text):
    tab.get_by_label(name, exact=True).fill(text)
    tab.keyboard.press("Enter")
    expect(badge_of(tab, name)).to_have_text("Reviewed")


def downloaded(tab, button):
    with tab.expect_download() as download:
        tab.click(button)
    return download.value.path()


def rows_of(tab):
    return list(csv.DictReader(downloaded(tab, "#download").read_text(encoding="utf-8-sig").splitlines(keepends=True)))


def table(tab):
    return {row["name"]: (row["text"], row["reason"]) for row in rows_of(tab)}


def hand_over(giver, taker):
    taker.locator("[value=batch]").check(force=True)
    taker.set_input_files("#files", files_of({"a.review.jsonl": downloaded(giver, "#save-review").read_bytes()}))


def hold_calls(tab, route):
    """Calls to a route wait for `release()`, and fail while `isDown` is set. `held` counts them."""
    tab.evaluate(
        """route => {
          const real = fetch;
          const gate = new Promise((resolve) => Object.assign(window, { release: resolve, held: 0 }));
          window.fetch = async (url, sent) => {
            if (!url.startsWith(route)) return real(url, sent);
            window.held += 1;
            if (window.isDown) throw new TypeError("Failed to fetch");
            return gate.then(() => real(url, sent));
          };
        }""",
        route,
    )
