"""The README's commands and examples run, and generated pages are current."""

import json
import re

import pytest

from docs.generate import texts
from tests.support import ROOT, shell

README = (ROOT / "README.md").read_text()
COMMANDS = [line for block in re.findall(r"```sh\n(.*?)```", README, re.S) for line in block.splitlines()]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("command", COMMANDS)
def test_a_readme_command(command, server, tmp_path):
    command, _, promise = command.partition("  # ")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    if command.startswith("make"):  # This suite is `make test`, and it already has `make run`'s server.
        assert {"run": "hatlekha serve", "test": "pytest"}[command.split()[1]] in shell(f"{command} --dry-run", ROOT)
    elif command.startswith("curl"):
        shown = json.loads(re.search(r"```json\n(.*?)```", README, re.S)[1])
        answer = json.loads(shell(command.replace("localhost:8000", server.url), tmp_path))
        assert set(answer) == set(shown)
        assert (answer["text"], answer["accepted"]) == (shown["text"], shown["accepted"])
    else:
        assert promise and promise in shell(command.replace(".venv/bin/", ""), tmp_path)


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
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
