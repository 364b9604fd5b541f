"""The page in a real browser, and the files beside it."""

import csv
import json
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from helpers import ddbench, json_lines
from playwright.sync_api import sync_playwright

from ddbench.reports import load, write_report
from ddbench.reports.page.latex import as_latex
from ddbench.suite import run

HOSTILE = "=1+1 <script>alert(\"$x$ 'é' % _ {{ 7 * 7 }} \\end & # ^ ~ κ 漢\")</script>"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("page")
    file = out / "=$a_b$ %<i>{{x}}.py"
    file.write_text(
        f"from ddbench.solvers import solver\n@solver(name={HOSTILE!r})\ndef rude(problem):\n"
        f"    {HOSTILE!r}\n    if problem.unknowns < 50:\n        raise ValueError({HOSTILE!r})\n"
        "    return lambda r: r\n"
    )
    run(
        cases="poisson:ratio=2,4,8:load=random",
        solvers=["asm", file, "bddc", "jacobi", "ras", "nn", "feti-dp:label=Δt 10⁶"],
        out=out,
        tol=1e-6,
    )
    return out


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium")
def test_in_a_browser(folder):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        trouble = []
        page.on("request", lambda r: r.url.startswith(("data:", "file:")) or trouble.append(r.url))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.message))
        page.goto((folder / "report.html").as_uri())

        table = page.locator("table.runs.sortable").first

        def statuses_and_counts():
            rows = table.locator("tbody tr:visible").all()
            return [row.locator("td").nth(1).get_attribute("data-value") for row in rows]

        for is_descending in (False, True):
            table.get_by_text("iterations", exact=True).click()
            *counts, failed = statuses_and_counts()
            assert (counts, failed) == (sorted(counts, key=int, reverse=is_descending), "")
        table.locator("xpath=../preceding-sibling::input[1]").fill("BDDC")
        assert len(statuses_and_counts()) == 1
        table.locator("xpath=../preceding-sibling::input[1]").fill("")
        assert not page.locator(".scroll.seconds").is_visible()
        page.get_by_label("Time", exact=True).check()
        assert page.locator(".scroll.seconds").is_visible()

        assert HOSTILE in page.locator("body").inner_text()
        assert "ln H/h)²" in page.locator("body").inner_text()
        heading = page.locator("#case-0")
        assert heading.inner_text() == "Poisson, H/h = 2"
        page.get_by_label("Show SPECs").check()
        assert "poisson:ratio=2" in heading.inner_text()

        plot = page.locator(".plot img").first
        small = plot.bounding_box()["width"]
        plot.click()
        assert page.locator("dialog img").bounding_box()["width"] > 1.4 * small > 600
        page.keyboard.press("Escape")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size({"width": 380, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert trouble == []


def test_text_stays_text_in_the_notebook_and_csv(folder):
    cells = json.loads((folder / "report.ipynb").read_text())["cells"]
    assert not any("alert" in "".join(cell["source"]) for cell in cells)
    with (folder / "tables/runs.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert HOSTILE in rows[1]["message"]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert (folder / "figures/case-1-convergence.svg").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no LaTeX")
def test_the_latex_compiles(folder):
    shutil.copytree(folder / "tables", "tables")
    shutil.copytree(folder / "figures", "figures")
    tables, plots = sorted(Path("tables").glob("*.tex")), sorted(Path("figures").glob("*.pdf"))
    body = "".join(rf"\input{{{file}}}" for file in tables)
    body += "".join(rf"\par\noindent\includegraphics[width=\linewidth]{{{f}}}" for f in plots)
    body += as_latex(["[a]", "*"], [["[1]", HOSTILE], ["*", "\x07 α ς Ω"], ["W" * 200, "m " * 200]])
    body += as_latex(["Bjørstad Łα≥é→ Čech Å"], [])
    assert r"Bj\o{}rstad \L{}$\alpha$$\geq$\'{e}$\to$" in body
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable,graphicx}"
    Path("main.tex").write_text(preamble + rf"\begin{{document}}{body}\end{{document}}")
    result = subprocess.run(["pdflatex", "-halt-on-error", "main"], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-800:]
    assert "Overfull" not in result.stdout
    assert len(plots) >= 8


def test_the_fields_usual_table(folder):
    rows = (folder / "tables/sweep-1.tex").read_text().splitlines()
    record = load(folder).query("solver == 'asm' and unknowns == 225").iloc[0]
    assert any(row.startswith("H/h & ") and " ASM " in row for row in rows)
    assert any(
        row.startswith("4 & ") and f"{record.iterations:.0f} ({record.condition:.3g})" in row
        for row in rows
    )
    assert any(r"$\Delta$t 10$^{6}$" in row for row in rows)


def test_a_cases_text_and_equation_stand_once(folder):
    page = (folder / "report.html").read_text()
    assert page.count("It is hard only through its size") == page.count("-Δu = f") == 1
    assert page.count('class="equation"') == 1


def test_a_rows_command_reruns_it(folder):
    records = [json.loads(file.read_text()) for file in (folder / "runs").iterdir()]
    record = next(r for r in records if r["solver"] == HOSTILE and r["status"] == "converged")
    (again,) = json_lines(
        ddbench(*shlex.split(record["command"])[1:], "--json", "--no-report").stdout
    )
    assert (again["id"], again["iterations"]) == (record["id"], record["iterations"])


def test_only_failed_runs():
    run(cases="advection:ratio=2", solvers=["cem", lambda problem: 1 / 0], out="bad", report=False)
    page = write_report("bad").read_text()
    assert "ZeroDivisionError" in page
    assert "★ 0" not in page
