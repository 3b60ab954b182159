"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from loolbfp._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(pattern):
    found = {page: re.findall(pattern, page.read_text("utf-8"), re.MULTILINE) for page in PAGES}
    return [pytest.param(page, items, id=page.name) for page, items in found.items() if items]


@pytest.mark.parametrize(("page", "blocks"), pages_with(r"^```python\n([^`]*)```"))
def test_python_examples(page, blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks), page.name, "exec"), {})


@pytest.mark.parametrize(("page", "commands"), pages_with(r"^loolbfp ((?:detect|check|score) .*)"))
@pytest.mark.slow
def test_command_examples(page, commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["make_parcels.py", "parcels.csv"])
    runpy.run_path(str(ROOT / "examples" / "make_parcels.py"))
    for command in commands:
        assert main(shlex.split(command, comments=True)) == 0


@pytest.mark.parametrize(("page", "targets"), pages_with(r"\]\((?!https:)([^)#]+)"))
def test_links(page, targets):
    assert [target for target in targets if not (page.parent / target).exists()] == []
