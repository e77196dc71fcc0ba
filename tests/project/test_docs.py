"""The README's commands and examples run, and generated pages are current."""

import json
import re

import pytest

from docs.generate import texts
from tests.support import ROOT, shell

README = (ROOT / "README.md").read_text()
COMMANDS = [line for block in re.findall(r"```sh\n(.*?)```", README, re.S) for line in block.splitlines()]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHOWN = [pair for page in PAGES for pair in re.findall(r"```console\n\$ (.*?)\n(.*?)```", page.read_text(), re.S)]
CONFIDENCE = re.compile(r"\b[01]\.\d{3}\b")  # Its last digits differ between processors.


@pytest.mark.parametrize("command", COMMANDS)
def test_a_readme_command(command, server, tmp_path):
    command, _, promise = command.partition("  # ")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    if command.startswith("make"):  # This suite is `make test`, and test_install.py runs `make run`.
        assert {"run": "hatlekha serve", "test": "pytest"}[command.split()[1]] in shell(f"{command} --dry-run", ROOT)
    elif command.startswith("curl"):
        shown = json.loads(re.search(r"```json\n(.*?)```", README, re.S)[1])
        answer = json.loads(shell(command.replace("localhost:8000", server.url), tmp_path))
        assert set(answer) == set(shown)
        assert (answer["text"], answer["accepted"]) == (shown["text"], shown["accepted"])
    else:
        assert promise and promise in shell(command.replace(".venv/bin/", ""), tmp_path)


@pytest.mark.parametrize(("command", "shown"), SHOWN, ids=[command for command, _ in SHOWN])
def test_a_command_prints_what_the_manual_shows(command, shown, server):
    printed = shell(command.replace("localhost:8000", server.url), ROOT)
    assert CONFIDENCE.sub("", printed).split() == CONFIDENCE.sub("", shown).split()


def test_the_readme_python(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    code = re.search(r"```python\n(.*?)```", README, re.S)[1]
    exec(code)
    assert capsys.readouterr().out.splitlines() == re.findall(r"print.*  # (.*)", code)


def test_generated_pages_are_current():
    stale = [path.name for path, text in texts().items() if path.suffix == ".md" and path.read_text() != text]
    assert not stale, "run `make generated`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
