"""The review's main paths in a stock Firefox. Playwright drives only its own build, so this uses Mozilla's driver."""

import csv
import socket

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from tests.support import eventually, png, program

pytestmark = pytest.mark.slow


@pytest.fixture
def firefox(server, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    preferences = {"browser.download.folderList": 2, "browser.download.dir": str(tmp_path)}
    settings = {"headless": True, "prefs": preferences, "gecko_log": str(tmp_path), "workspace": str(tmp_path)}
    driver = Marionette(bin=program("firefox-esr"), port=port, **settings)
    try:
        driver.start_session({"strictFileInteractability": False})
        driver.timeout.implicit = 30
        driver.navigate(server.url)
        yield driver
    finally:
        driver.cleanup()


def find(firefox, selector):
    return firefox.find_element(By.CSS_SELECTOR, selector)


def wait_for(firefox, selector, texts):
    script = "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)"
    Wait(firefox, 30).until(lambda _: firefox.execute_script(script, [selector]) == texts, message=selector)


def test_decisions_outlast_a_reload_reach_another_tab_and_merge(firefox, server, tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.png").write_bytes(png("২৭"))
    find(firefox, "#method option")
    find(firefox, "[value=batch] + span").click()
    find(firefox, "#kind [value=number]").click()
    find(firefox, "#files").send_keys("\n".join(map(str, sorted(tmp_path.glob("*.png")))))
    wait_for(firefox, "#tally", ["3 read, 0 to check"])
    find(firefox, "[aria-label='a.png']").send_keys(f"6101{Keys.ENTER}")
    find(firefox, "#save-review").click()
    saved = eventually(lambda: [path for path in tmp_path.glob("*.jsonl") if path.read_bytes().endswith(b"\n")])
    firefox.refresh()
    wait_for(firefox, "#items .badge", ["Reviewed", "Accepted", "Accepted"])

    first = firefox.current_window_handle
    firefox.switch_to_window(firefox.open("tab")["handle"])
    firefox.navigate(server.url)
    find(firefox, "[value=batch] + span").click()
    find(firefox, "#batches button").click()
    find(firefox, "[aria-label='a.png']").send_keys(Keys.ESCAPE)
    find(firefox, "[aria-label='b.png']").send_keys(f"129{Keys.ENTER}")
    firefox.switch_to_window(first)
    wait_for(firefox, "#items .badge", ["Accepted", "Reviewed", "Accepted"])

    find(firefox, "#files").send_keys(str(saved[0]))
    find(firefox, "#download").click()
    results = tmp_path / "results.csv"
    rows = eventually(lambda: results.exists() and results.read_text("utf-8-sig").splitlines()[1:])
    assert [row[2] for row in csv.reader(rows)] == ["27", "129", "27"]
