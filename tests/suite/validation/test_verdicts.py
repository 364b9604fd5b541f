"""Each verdict is given where it is due, and only there."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_paper import PAPER, validate_command, write_paper

from ddbench.reports.kinds import kind_of
from ddbench.solvers import InputError, Solution
from ddbench.suite import run, validate
from ddbench.suite.execution.drivers.rounding import perturbed
from ddbench.suite.validation.claims import instances
from ddbench.suite.validation.printed import Outcome, Printed
from ddbench.suite.validation.schema import Claim, Table, Tolerance

UNCHECKED = ("digits = 0.5", "unchecked = true")
NO_CLAIM = (PAPER[PAPER.index("[[tables.claims]]") :], "")
COUNTS = [
    ("unknowns = {", "iterations = {"),
    ("CG unknowns", "CG iterations"),
    ("digits = 0.5", "unchecked = true"),
]


def pinned(column, value):
    pin = f'[[tables.differs]]\nnote = "Why."\nours."2 4" = {{ "{column}" = {value} }}\n'
    return "[[tables.claims]]", pin + "[[tables.claims]]"


def first_cell(*changes, column=0, **options):
    frame = validate(write_paper(*changes), quick=True, report=False, **options)
    return frame.attrs["findings"][column]


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ([], "match"),
        ([("digits = 0.5", "digits = 0.5, band = true")], "consistent"),
        ([("digits = 0.5", "relative = 0.1, below = 1")], "consistent"),
        ([UNCHECKED, ("5.828", "9.999")], "unchecked"),
        ([UNCHECKED, ("spectrum", "max_iterations = 1\nspectrum")], "fail"),
        ([("5.828", "9.999")], "fail"),
        ([("5.828", "9.999"), pinned("CG condition", 5.83)], "differs"),
        ([("5.828", "9.999"), pinned("CG condition", 8)], "fail"),
        ([pinned("CG condition", 99)], "fail"),
        (
            [UNCHECKED, ("CG condition", "CG conditon"), ("condition =", "conditon ="), NO_CLAIM],
            "fail",
        ),
        ([("9 | quick", "9 | full"), ("  49", " 49 | quick")], "skipped"),
    ],
)
def test_verdicts(changes, verdict):
    assert first_cell(*changes)["verdict"] == verdict


def test_a_figure_that_the_solver_does_not_give_fails():
    cell = first_cell(("unknowns =", "coarse_size ="), ("CG unknowns", "CG coarse_size"), column=1)
    assert (cell["verdict"], cell["note"]) == ("fail", "none gives no coarse_size here")


def test_a_claim_is_judged_on_all_of_its_rows_or_skipped():
    assert first_cell(column=-1)["verdict"] == "skipped"
    (claim,) = validate(write_paper(), report=False).query("kind == 'claim'").to_dict("records")
    exact = np.polyfit(np.log([4, 8, 16]), -2 * np.log(np.tan(np.pi / np.array([8, 16, 32]))), 1)
    assert (claim["verdict"], claim["measured"]) == ("consistent", pytest.approx(exact[0], 1e-4))


@pytest.mark.parametrize(
    ("quantity", "printed", "kind"),
    [
        ("iterations", "18", "number"),
        ("lambda_min", "1.64e-3", "number"),
        ("pressure_error", "1.0", "number"),
        ("lambda_min", "1.0044", "yes-no"),
        ("iterations", ">200", "yes-no"),
        ("iterations", "na", "yes-no"),
        ("coarse_size", "1", "size"),
        ("subdomains", "36", "size"),
    ],
)
def test_kinds(quantity, printed, kind):
    assert kind_of(quantity, printed, Printed.parse(printed).value) == kind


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
    target = Tolerance(reason="Why.", **tolerance).target(Printed.parse(printed))
    assert target.admits(Outcome(inside, "converged"))
    assert not target.admits(Outcome(outside, "converged"))


def instance(quantity, cells, **claim):
    rows = "\n".join(f"{2**row} | {cell}" for row, cell in enumerate(cells, start=1))
    table = Table(name="1", case="poisson", keys="n", columns=f"A {quantity}", rows=rows)
    (found,) = instances(Claim(text="So.", columns=f"A {quantity}", **claim), table)
    return found


@pytest.mark.parametrize(
    ("quantity", "claim", "low", "high"),
    [
        ("iterations", {"statistic": "most"}, 20, 80),
        ("condition", {"statistic": "most"}, 10, 160),
        ("iterations", {"statistic": "least", "expect": "at least"}, 5, math.inf),
        ("condition", {"statistic": "most/least", "expect": "at most"}, -math.inf, 4.8),
        ("iterations", {"statistic": "last/first", "expect": "above 1"}, 4 / 1.2, math.inf),
        ("iterations", {"statistic": "exponent", "along": "n"}, 0.8, 1.2),
        ("iterations", {"statistic": "rank correlation", "expect": "at least"}, 0.8, math.inf),
    ],
)
def test_the_rule_for_bounds(quantity, claim, low, high):
    target = instance(quantity, [10, 20, 40], **claim).target
    assert (target.low, target.high) == pytest.approx((low, high))


@given(st.integers(1, 500), st.integers(1, 500))
def test_no_difference_never_passes_for_a_gain_or_a_growth(count, more):
    for cells, expect in (([count, count + more], "above 1"), ([count + more, count], "below 1")):
        claim = instance("iterations", cells, statistic="last/first", expect=expect)
        assert claim.target.admits(Outcome(claim.published, "converged"))
        assert not claim.target.admits(Outcome(claim.figure([7, 7]), "converged"))


@given(st.integers(1, 10**6))
def test_a_load_is_perturbed_in_its_last_bits_alone(seed):
    load = np.r_[0.0, np.random.default_rng(seed).standard_normal(99)]
    change = abs(perturbed(load, seed) - load)
    assert change.any()
    assert (change <= (1.5e-11 if seed % 2 else 2.1e-15) * abs(load)).all()
    assert perturbed(load, 0) is load


def test_a_perturbed_answer_is_checked_against_its_own_load():
    frame = run(cases="poisson:ratio=2", solvers="direct", tol=1e-14, perturb=1, report=False)
    assert (frame.status[0], frame.settings[0]["perturb"]) == ("converged", 1)
    assert frame.command[0].endswith("--perturb 1")


def jittery(problem, reach: int = 0):
    """It claims 30 steps, or `reach` more if the load is not the plain one."""
    from ddbench.cases import get_case

    plain = get_case("poisson")(subdomains=4, ratio=2, load="random").rhs
    x = np.linalg.solve(problem.matrix.toarray(), problem.rhs)
    return Solution(x, iterations=30 + reach * (not np.array_equal(plain, problem.rhs)))


@pytest.mark.parametrize(
    ("printed", "pin", "reach", "verdict", "spread", "runs"),
    [
        (30, None, 2, "match", None, 1),
        (32, None, 2, "match", [30, 32], 9),
        (32, None, 0, "fail", [30, 30], 9),
        (32, None, 1, "fail", [30, 31], 33),
        (40, None, 10, "fail", None, 1),
        (90, 33, 2, "differs", [30, 32], 9),
        (90, 33, 0, "fail", [30, 30], 9),
    ],
)
def test_a_small_miss_is_judged_by_its_spread(printed, pin, reach, verdict, spread, runs):
    changes = [*COUNTS, ("   9 |", f" {printed} |"), *[pinned("CG iterations", pin)] * bool(pin)]
    solver = {"name": jittery, "reach": reach}
    cell = first_cell(*changes, column=1, solver=solver, held_to="CG")
    assert (cell["verdict"], cell["spread"], len(cell["runs"])) == (verdict, spread, runs)
    assert ("perturbed" in cell["tolerance"]) == bool(spread)
    assert cell["self_reported"]


@pytest.mark.parametrize(
    ("old", "new", "verdicts"),
    [
        ("", "", {"asm": "rejected", "direct": "rejected"}),
        ('["jacobi"]', "[]", {"asm": "rejected", "direct": "rejected", "jacobi": "passed"}),
        ('"asm"', '"block"', {"block": "broken", "direct": "rejected"}),
        ("5.828", "9.999", {"asm": "broken", "direct": "broken"}),
        ('controls."local solves" = "asm"', "", {"": "missing", "direct": "rejected"}),
    ],
)
def test_controls(old, new, verdicts):
    result, lines = validate_command(write_paper((old, new)), "--controls", "--no-report")
    assert {line["control"]: line["verdict"] for line in lines} == verdicts
    assert result.returncode == int(set(verdicts.values()) != {"rejected"})


def test_a_pinned_size_may_not_be_a_mode_off():
    for pin, verdict in ((9, "differs"), (10, "fail")):
        cell = first_cell(("   9 |", "  20 |"), pinned("CG unknowns", pin), column=1)
        assert cell["verdict"] == verdict


def noisy(problem):
    """Its largest eigenvalue is 2 + 2 cos(π/4) times a factor that nothing seeds."""
    factor = np.random.default_rng().uniform(0.96, 1.04)
    return lambda residual: factor * residual / 2


def test_a_solver_that_moves_by_itself_gains_nothing_from_its_spread():
    changes = [("5.828", "3.41421"), ("CG condition", "CG lambda_max"), NO_CLAIM]
    changes += [("condition =", "lambda_max ="), ("digits = 0.5", "absolute = 1e-12")]
    cell = first_cell(*changes, solver=noisy, held_to="CG")
    assert cell["verdict"] == "fail"
    assert "under one and the same load" in cell["note"]


def test_a_control_is_not_rejected_for_a_figure_that_it_does_not_report():
    Path("same.py").write_text(
        "from ddbench.solvers import get_solver, solver\n@solver\ndef same(problem):\n"
        "    return get_solver('asm')(problem).apply\n"
    )
    changes = [('"asm"', '"same.py"'), ('"none"', '"asm"'), ("5.828   9", "- 0"), NO_CLAIM]
    changes += [("unknowns =", "coarse_size ="), ("CG unknowns", "CG coarse_size")]
    frame = validate(write_paper(*changes), controls=True, report=False)
    assert dict(zip(frame.control, frame.verdict, strict=True))["same.py"] == "passed"


def test_a_validation_in_which_no_row_runs_is_refused():
    paper = write_paper(("| quick", "| full"), ("  49", " 49 | full"), (" 225", " 225 | beyond"))
    with pytest.raises(InputError, match="no row would run"):
        validate(paper)


def test_verdicts_on_an_earlier_version_of_a_file_are_marked():
    validate(write_paper(), quick=True, report=False)
    page = Path(validate(write_paper(("5.828", "5.9"))).attrs["report"]).read_text()
    assert "small, quick rows, from an earlier version" in page
    page = Path(validate(write_paper(("5.828", "5.9")), quick=True).attrs["report"]).read_text()
    assert "earlier version" not in page
