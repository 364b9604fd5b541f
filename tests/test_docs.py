"""The manual's commands and examples run, and what it quotes is current."""

import dataclasses
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, ddbench

from ddbench.suite.record import Record

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pages
def test_commands_and_code_run(page):
    shutil.copytree(ROOT / "examples", "examples")
    for line in "".join(blocks(page, "console")).splitlines():
        assert line.startswith("$ ddbench ")
        result = ddbench(*shlex.split(line, comments=True)[2:])
        assert result.returncode == 0, result.stdout + result.stderr
    for code in blocks(page, "python"):
        Path("snippet.py").write_text(code)
        assert subprocess.run([sys.executable, "snippet.py"]).returncode == 0


@pages
def test_links_lead_somewhere_and_examples_are_quoted_whole(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
        if "examples/" in target:
            assert file.read_text() in page.read_text()


def test_the_catalogue_is_current():
    tool = runpy.run_path(str(ROOT / "tools/catalogue.py"))
    assert tool["PAGE"].read_text() == tool["page"](), "run: python tools/catalogue.py"


def test_every_field_of_a_record_is_described():
    text = (ROOT / "docs/formats.md").read_text()
    assert [
        field.name for field in dataclasses.fields(Record) if f"`{field.name}`" not in text
    ] == []
