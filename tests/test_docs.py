"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
import re
import runpy
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import BytesIO, TextIOWrapper
from pathlib import Path

import pytest

from loolbfp._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def printed_by(command):
    """What a shell would show of the few commands that the manual has."""
    program, *arguments = shlex.split(command, comments=True)
    if program == "head":
        return "".join(Path(arguments[-1]).read_text().splitlines(True)[: int(arguments[1])])
    shown = TextIOWrapper(BytesIO(), "utf-8", newline="", write_through=True)
    with redirect_stdout(shown), redirect_stderr(shown), pytest.MonkeyPatch.context() as patch:
        if program == "python":
            patch.setattr(sys, "argv", arguments)
            runpy.run_path(str(ROOT / arguments[0]))
        else:
            assert program == "loolbfp"
            assert main(arguments) == (5 if "--strict" in arguments else 0)
    return shown.buffer.getvalue().decode()


def pages_with(pattern):
    found = {page: re.findall(pattern, page.read_text("utf-8"), re.MULTILINE) for page in PAGES}
    return [pytest.param(page, items, id=page.name) for page, items in found.items() if items]


@pytest.mark.parametrize(("page", "blocks"), pages_with(r"^```python\n([^`]*)```"))
def test_python_examples(page, blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks), page.name, "exec"), {})


@pytest.mark.parametrize(("page", "commands"), pages_with(r"^loolbfp (?:detect|check|score) .*"))
@pytest.mark.slow
def test_command_examples(page, commands, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in ["python examples/make_parcels.py parcels.csv", *commands]:
        printed_by(command)


@pytest.mark.parametrize(("page", "blocks"), pages_with(r"^```(console|pycon)\n((?s:.*?))^```"))
@pytest.mark.slow
def test_examples_print_what_is_shown(page, blocks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed_by("python examples/make_parcels.py parcels.csv")
    names, runner = {}, doctest.DocTestRunner(verbose=False)
    for language, block in blocks:
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert runner.run(test, clear_globs=False) == (0, len(test.examples))
            names = test.globs
        else:
            for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
                assert printed_by(command) == shown


@pytest.mark.parametrize(("page", "targets"), pages_with(r"\]\((?!https:)([^)#]+)"))
def test_links(page, targets):
    assert [target for target in targets if not (page.parent / target).exists()] == []
