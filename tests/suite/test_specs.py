"""SPECs as trees: their limits, their nested files, and whose parameter is whose."""

import os
from pathlib import Path

import pytest
from helpers import ddbench
from hypothesis import given
from hypothesis import strategies as st

from ddbench.solvers import InputError, get_coarse_space
from ddbench.solvers.plugins.configuration import Resolver
from ddbench.solvers.plugins.description import Kind
from ddbench.solvers.plugins.plugin import describe
from ddbench.solvers.plugins.spec import as_spec
from ddbench.suite import run
from ddbench.suite.planning import fingerprint

WEIGHTED = """
from pathlib import Path
import numpy as np
from ddbench.solvers import Solver, coarse_space, solver

@solver
def inner(problem, table: {kind} = None):
    weights = np.resize(np.loadtxt(table), problem.unknowns)
    return lambda residual: weights * residual / problem.matrix.diagonal()

@coarse_space
def space(problem, subdomains, table: {kind} = None, overlap: int = 5):
    return problem.overlapping(overlap).membership.T[:, : len(np.loadtxt(table)) if table else None]
"""


def one_record(solver, case="footing:dim=2:subdomains=4:ratio=3"):
    records = []
    run(cases=case, solvers=solver, report=False, on_record=records.append)
    return records[0]


@pytest.mark.parametrize("kind", ["Path | None", "str | None", "object"])
@pytest.mark.parametrize(
    "solver",
    [
        "block:displacement=[./mine.py:table=w.txt]",
        "block:displacement=[asm:coarse=./mine.py:table=w.txt]",
        "block:displacement=[asm:coarse=[./mine.py:table=w.txt]]",
    ],
)
def test_a_file_at_any_depth_is_in_the_key(solver, kind):
    Path("mine.py").write_text(WEIGHTED.format(kind=kind))
    Path("w.txt").write_text("1\n1\n")
    first = one_record(solver)
    assert (first["status"], one_record(solver)) == ("converged", first)
    Path("w.txt").write_text("1\n90\n3\n7\n")
    assert one_record(solver)["residual_history"] != first["residual_history"]


def test_nested_paths_start_from_the_studys_folder():
    Path("far").mkdir()
    Path("far/mine.py").write_text(WEIGHTED.format(kind="Path | None"))
    Path("far/w.txt").write_text("1\n1\n")
    Path("far/study.toml").write_text(
        'cases = ["footing:dim=2:ratio=2"]\nsolvers = ["block:pressure=[mine.py:table=w.txt]", '
        '{ name = "block", displacement = { name = "mine.py", table = "w.txt" } }]'
    )
    assert list(run("far/study.toml", report=False).status) == ["converged"] * 2


def test_ddbenchs_own_data_are_in_the_key(monkeypatch):
    read = []
    monkeypatch.setattr(fingerprint, "file_digest", lambda path: read.append(path.name) or "")
    fingerprint.code_digest.__wrapped__()
    assert {"fekete_starts.json", "plate.geo", "network.mtx", "bddc.py"} <= set(read)
    assert not any(name.endswith((".pyc", ".nbi", ".toml")) for name in read)


@pytest.mark.parametrize(
    ("file", "counts"),
    [
        ("kit/tables/w.yaml", True),
        ("part.py", True),
        ("kit/solve.log", False),
        ("kit/out/runs/a.json", False),
    ],
)
def test_package_data_and_named_plug_ins_are_in_the_key(file, counts):
    for name in (file, "kit/__init__.py", "kit/out/ddbench.json"):
        os.makedirs(Path(name).parent, exist_ok=True)
        Path(name).write_text("1")
    Path("mine.py").write_text("import kit\nINNER = 'bddc:scaling=part.py:power=2'")
    before = fingerprint.source_of(Path("mine.py").absolute())
    Path(file).write_text("2")
    assert (fingerprint.source_of(Path("mine.py").absolute())[1] != before[1]) == counts


@pytest.mark.parametrize(
    ("options", "own", "part"),
    [
        ("coarse=mine.py", 1, 5),
        ("coarse=mine.py:overlap=2", 2, 2),
        ("coarse=mine.py:coarse.overlap=3", 1, 3),
        ("overlap=2:coarse=[mine.py:overlap=3]", 2, 3),
        ("coarse=[mine.py:overlap=3]:overlap=2", 2, 3),
        ("coarse.overlap=3:overlap=2:coarse=mine.py", 2, 3),
    ],
)
def test_a_parts_parameter_is_not_its_solvers(options, own, part):
    Path("mine.py").write_text(WEIGHTED.format(kind="Path | None"))
    record = one_record(f"asm:{options}", "poisson")
    assert (record["solver_params"]["overlap"], record["solver_params"]["coarse.overlap"]) == (
        own,
        part,
    )

    def fixed(problem):
        return problem.overlapping(part).membership.T

    expected = one_record({"name": "asm", "overlap": own, "coarse": fixed}, "poisson")
    assert record["residual_history"] == expected["residual_history"]
    assert one_record(record["solver_spec"], "poisson")["id"] == record["id"]


def test_a_part_that_is_bound_in_python_is_recorded_with_its_values():
    record = one_record(
        {"name": "asm", "coarse": get_coarse_space("geneo").bind(modes=3)}, "poisson"
    )
    assert (record["solver_params"]["modes"], record["coarse_size"]) == (3, 48)


def test_a_long_spec_runs():
    spaces = " " * 3000
    assert one_record(f"block:pressure=[asm:{spaces}coarse=geneo]")["status"] == "converged"


@pytest.mark.parametrize(
    ("flag", "spec", "message"),
    [
        ("--solver", "x" * 300, "unknown solver"),
        ("--solver", "x" * 300 + ".py", "there is no file"),
        ("--solver", f"asm:coarse={'x' * 300}.py", "there is no file"),
        ("--solver", f"block:pressure=[{'x' * 300}:a=1]", "unknown solver"),
        ("--solver", f"command:program={'x' * 300}", "an executable"),
        ("--case", f"mesh:file={'x' * 300}", "a file that exists"),
        ("--solver", "asm:" + "x" * 10_000, "the limit is 10,000"),
        ("--solver", "block:pressure=[" * 17 + "amg" + "]" * 17, "the limit of 16"),
        ("--solver", "block:pressure=[" * 3000 + "amg" + "]" * 3000, "the limit"),
        ("--solver", "block:pressure=" + "[" * 3000 + "]" * 3000, "the limit of 16"),
    ],
    ids=lambda value: value[:24],
)
def test_a_spec_beyond_the_limits_gets_one_line(flag, spec, message):
    result = ddbench("run", "--case", "poisson", "--solver", "asm", flag, spec, timeout=60)
    (line,) = result.stderr.splitlines()
    assert (result.returncode, message in line) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "run",
        "validate",
        "list",
        "check",
        "report",
        "compare .",
        "run quick --out",
        "export --case poisson --out",
    ],
)
def test_a_long_name_is_no_traceback(command):
    result = ddbench(*command.split(), "x" * 300)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)


def test_a_table_that_holds_itself_is_refused():
    table = {"name": "block"}
    table["pressure"] = table
    with pytest.raises(InputError, match="the limit of 16"):
        run(cases="footing", solvers=table)


leaves = st.sampled_from(["amg", "asm:coarse=geneo:threshold=0.25", "bddc:scaling=stiffness"])


@given(st.recursive(leaves, lambda inner: inner.map("block:form=lower:pressure=[{}]".format)))
def test_the_text_of_a_tree_gives_the_same_tree(text):
    def tree(text):
        spec = as_spec(text)
        return Resolver(describe).configuration(Kind.SOLVER, spec.target, spec.single())

    assert tree(tree(text).text()) == tree(text)
