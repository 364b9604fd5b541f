"""Validation passes where it should, and can fail."""

from pathlib import Path

import pytest
from helpers import ddbench, json_lines

from ddbench.suite.validation import claims
from ddbench.suite.validation.papers import load_paper, paper_files
from ddbench.suite.validation.printed import Outcome, Printed, Tolerance

BROKEN_WEIGHTS = """
import numpy as np
from ddbench.solvers import get_solver, solver
from ddbench.solvers.algebra.arrays import diagonal
from ddbench.solvers.substructuring import neumann_neumann

@solver
def lopsided(problem):
    def weights(parts, scaling):
        return diagonal(parts.copies.normalized(1.0 + parts.copies.labels % 2))

    neumann_neumann.weights = weights
    return get_solver("bnn")(problem, start="zero")
"""


def validate(*arguments):
    result = ddbench("validate", *arguments, "--json")
    return result, json_lines(result.stdout)


def test_broken_weights_fail():
    Path("broken.py").write_text(BROKEN_WEIGHTS)
    result, findings = validate("pasquetti-fekete", "--solver", "broken.py", "--as", "bnn")
    assert result.returncode == 1
    assert {finding["method"] for finding in findings} == {"BNN"}
    assert {f["status"] for f in findings} == {"converged"}
    assert {f["verdict"] for f in findings if f["quantity"] == "condition"} == {"fail"}
    assert "fail" in Path("results/validate/report.html").read_text()


def test_a_users_solver_stands_beside_the_printed_columns():
    result, findings = validate("chaouqui-crosspoint", "--solver", "bddc")
    assert result.returncode == 0, result.stderr
    (cell,) = [f for f in findings if f["row"] == {"H/h": "6"}]
    assert (cell["status"], cell["user_status"]) == ("not-converged", "converged")
    assert "bddc" in Path("results/validate/report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pasqueti"], "did you mean 'pasquetti-fekete'"),
        (["--as", "bnn"], "--as needs a --solver"),
        (["cowsar-bdd", "--solver", "bddc", "--as", "bnm"], "did you mean"),
        (["toselli-feti", "--solver", "bddc", "--as", "feti"], "write --as FETI-1 or"),
        (["cowsar-bdd", "--solver", "asm:overlap=1,2"], "sweeps 2"),
    ],
)
def test_bad_usage(arguments, message):
    result = ddbench("validate", *arguments)
    assert result.returncode == 2
    assert message in result.stderr


@pytest.mark.parametrize("name", paper_files())
def test_a_papers_own_numbers_meet_its_claims_and_pins_name_real_cells(name):
    paper = load_paper(name)
    for table in paper.tables:
        rows = {row.label: row for row in table.rows}
        assert len(rows) == len(table.rows)
        assert all(paper.tolerance(table, column).reason for column in table.columns)
        for known in table.differs:
            assert all(
                cells.keys() <= rows[row].cells.keys() for row, cells in known.pinned.items()
            )
        for claim in table.claims:
            for _, group in claims.groups(claim, table):
                printed = [{c: cell.value for c, cell in row.cells.items()} for row in group]
                figure = claims.statistic(claim, group, printed)
                assert figure is None or claims.holds(claim, figure), (table.name, claim.text)


@pytest.mark.parametrize(
    ("tolerance", "printed", "inside", "outside"),
    [
        ({"absolute": 1}, "18", 19, 20),
        ({"relative": 0.01}, "100", 99, 98.9),
        ({"digits": 1}, "1.64e-3", 1.649e-3, 1.651e-3),
        ({"deviations": 2}, "34.3(1.7)", 37.6, 37.8),
        ({"below": 1}, "7", 1, 8),
        ({"relative": 0.25}, ">200", 151, 149),
    ],
)
def test_tolerances(tolerance, printed, inside, outside):
    admits = Tolerance("", **tolerance).admits
    assert admits(Printed(printed), Outcome(inside, "converged"))
    assert not admits(Printed(printed), Outcome(outside, "converged"))
