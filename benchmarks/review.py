"""How long a typist waits in the review of a large batch: python -m benchmarks.review"""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import HOST, OURS, encoded, form, running
from examples.drawing import drawn

_SIZES = (50, 5000)
_CORRECTIONS = 150
_KEY_MILLISECONDS = 60
# From each press of Enter until the frame after it is drawn.
_WATCH = """() => {
  window.waits = [];
  const note = (start) => requestAnimationFrame(() => setTimeout(() => waits.push(performance.now() - start)));
  addEventListener("keydown", ({ key, timeStamp }) => key === "Enter" && note(timeStamp), { capture: true });
}"""


def waits(tab: Page, files: list[Path]) -> list[float]:
    """In milliseconds."""
    tab.locator("[value=batch]").check(force=True)
    tab.set_input_files("#files", files)
    tab.locator("#tally", has_text=f"{len(files):,} read,").wait_for(timeout=600_000)
    tab.evaluate(_WATCH)
    tab.keyboard.type("3\n" * (count := min(_CORRECTIONS, len(files) - 1)), delay=_KEY_MILLISECONDS)
    tab.locator("#tally", has_text=f" {len(files) - count:,} to check").wait_for()
    return list(tab.evaluate("waits"))


def main() -> None:
    print("| images | median ms from Enter to the next row | 95th percentile | longest |\n|--:|--:|--:|--:|")
    image = encoded(drawn("২৭"))  # Two digits, so that it is not accepted as one.
    with (
        tempfile.TemporaryDirectory() as folder,
        running(OURS, form("file", [image])) as (port, _, _),
        sync_playwright() as playwright,
    ):
        files = [Path(folder, f"{number}.png") for number in range(max(_SIZES))]
        for file in files:
            file.write_bytes(image)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for size in _SIZES:
            with browser.new_page() as tab:
                tab.goto(f"http://{HOST}:{port}")
                median, high, longest = np.percentile(waits(tab, files[:size]), (50, 95, 100))
            print(f"| {size:,} | {median:.0f} | {high:.0f} | {longest:.0f} |", flush=True)


if __name__ == "__main__":
    main()
