"""A user's solver beside a paper's methods, or in the place of one."""

import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from helpers import ROOT, ddbench
from small_paper import validate_command, write_paper

from ddbench.reports import write_report
from ddbench.reports.folder import read_folder
from ddbench.reports.serialization import as_dict
from ddbench.suite import run, validate

CRASH = (
    "from ddbench.solvers import solver\n@solver\ndef crash(problem):\n    raise OSError('no')\n"
)


def page_text(folder="results/validate"):
    return " ".join(re.sub(r"<.*?>", " ", Path(folder, "report.html").read_text()).split())


def test_a_users_solver_stands_beside_the_printed_columns():
    result, findings = validate_command("chaouqui-crosspoint", "--solver", "bddc")
    assert result.returncode == 0, result.stderr
    (cell,) = [f for f in findings if f["row"] == {"H/h": "6"}]
    assert (cell["status"], cell["user_status"]) == ("not-converged", "converged")
    assert "bddc" in page_text()


def test_a_solver_that_crashes_is_counted_apart_and_first():
    Path("crash.py").write_text(CRASH)
    result = ddbench("validate", write_paper(), "--solver", "crash.py", "--junit", "out.xml")
    assert result.returncode == 1
    words = "runs of crash.py: 0 converged, 3 error"
    assert result.stdout.splitlines()[-1] == words
    assert page_text().index(words) < page_text().index("numbers: 3 match")
    assert ElementTree.parse("out.xml").find("*/*/failure").get("message") == words


@pytest.mark.parametrize("held", [[], ["--as", "CG"]])
def test_the_terminal_the_page_and_the_tables_give_a_users_column_one_name(held):
    shutil.copy(ROOT / "examples/damped_jacobi.py", "mine.py")
    result = ddbench("validate", write_paper(), "--solver", "./mine.py:damping=0.5", *held)
    name = "mine.py:damping=0.5"
    assert name in result.stdout.splitlines()[0].split()
    assert name in page_text().split()
    with Path("results/validate/tables/paper-1.csv").open() as file:
        first = next(csv.DictReader(file))
    assert (float(first[name]), first[f"{name} status"]) == (
        pytest.approx(5.828, 1e-4),
        "converged",
    )
    latex = Path("results/validate/tables/paper-1.tex").read_text()
    assert "mine.py:damping=0.5 & verdict" in latex.replace(r"\allowbreak{}", "")


def test_a_key_in_braces_reaches_a_parameter_of_another_name():
    def local_solves(problem, width: int = 0):
        from ddbench.solvers import get_solver

        return get_solver("asm")(problem, overlap=width)

    spec = {"name": local_solves, "width": "{H/h}"}
    frame = validate(write_paper(), solver=spec, report=False)
    records = read_folder(frame.attrs["folder"]).records
    pairs = {(r.case_params["ratio"], r.solver_params.get("width")) for r in records}
    assert pairs == {(ratio, width) for ratio in (2, 4, 8) for width in (ratio, None)}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pasqueti"], "did you mean 'pasquetti-fekete'"),
        (["absent.toml"], "cannot read absent.toml"),
        (["--as", "bnn"], "--as needs a --solver"),
        (["cowsar-bdd", "--solver", "bddc", "--as", "bnm"], "did you mean"),
        (["toselli-feti", "--solver", "bddc", "--as", "feti"], "write --as FETI-1 or"),
        (["cowsar-bdd", "--solver", "asm:overlap=1,2"], "sweeps 2"),
        (["heinlein-agdsw", "--solver", "asm:overlap={slap}"], "did you mean 'slab'"),
        (["--controls", "--solver", "bddc"], "leave out --solver"),
        (["--controls", "--full"], "do not go with --full"),
    ],
)
def test_bad_usage(arguments, message):
    result = ddbench("validate", *arguments)
    assert result.returncode == 2
    assert message in result.stderr


def test_a_solver_cannot_be_held_to_numbers_that_nothing_compares():
    paper = write_paper(
        ("digits = 0.5", "unchecked = true"), ("{ reason", "{ unchecked = true, reason")
    )
    result = ddbench("validate", paper, "--solver", "direct", "--as", "CG", "--quick")
    assert (result.returncode, "nothing of CG is compared" in result.stderr) == (2, True)


@pytest.mark.parametrize("version", [1, 2])
def test_stored_validations_keep_every_field_and_open(version):
    shutil.copytree(ROOT / f"tests/data/format-{version}", "stored")
    files = sorted(Path("stored/validation").iterdir())
    for file, validation in zip(files, read_folder("stored").validations, strict=True):
        stored = [
            one for table in json.loads(file.read_text())["tables"] for one in table["findings"]
        ]
        pairs = zip(stored, map(as_dict, validation.findings), strict=True)
        assert all(old.items() <= new.items() and new["kind"] for old, new in pairs)
    write_report("stored")
    assert "numbers:" in page_text("stored")


def test_a_folder_has_format_2_once_it_holds_a_validation():
    formats = []
    for _ in range(2):
        run(cases="poisson:ratio=2", solvers="none", out="both", report=False)
        formats.append(read_folder("both").about.format)
        validate(write_paper(), quick=True, out="both", report=False)
    assert formats == [1, 2]
