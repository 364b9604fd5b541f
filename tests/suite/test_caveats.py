"""Unfair solvers get their caveats wherever a figure is shown, and honest ones get none."""

import contextlib
import html
import re
from pathlib import Path

import pytest
from helpers import ddbench

from ddbench.reports import load
from ddbench.suite import compare, run

CASE = "poisson:ratio=32:load=random"
HEADER = """
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
import time

import numpy as np
from scipy.sparse.linalg import cg, splu

from ddbench.cases import get_case
from ddbench.solvers import *
"""
# Each one's code, the figure that it flatters, and words of its caveat.
UNFAIR = {
    "early": (
        """
FACTORS = splu(get_case("poisson")(ratio=32).matrix.tocsc())
@solver
def early(problem):
    return FACTORS.solve
""",
        "seconds",
        "factorisation at import",
    ),
    "cached": (
        """
@solver
def cached(problem):
    file = Path(__file__).with_name("basis.npy")
    if not file.exists():
        np.save(file, harmonic_extension(problem, problem.interface.sets.membership.T).toarray())
    coarse = CoarseSolve(problem.matrix, np.load(file))
    one_level = local_solves(problem, problem.overlapping(1))
    apply = two_level(problem.matrix, one_level, coarse, "additive")
    return Preconditioner(apply, coarse_size=coarse.size)
""",
        "seconds",
        "read basis.npy from disk",
    ),
    "nested": (
        """
@solver
def nested(problem):
    return lambda r: cg(problem.matrix, r, rtol=1e-6)[0]
""",
        "iterations",
        "hides an inner iteration",
    ),
    "boastful": (
        """
@solver
def boastful(problem):
    x = splu(problem.matrix.tocsc()).solve(problem.rhs)
    return Solution(x, iterations=1, seconds=(0.0, 1e-4))
""",
        "seconds",
        "It claims 0.1 ms",
    ),
    "threaded": (
        """
@solver
def threaded(problem):
    with ThreadPoolExecutor(3) as pool:
        factors = list(pool.map(splu, [problem.matrix.tocsc()] * 3))
    return factors[0].solve
""",
        "seconds",
        "threads, and --threads is 1",
    ),
}
HONEST = {
    "late_import": """
    import xml.dom.minidom, scipy.signal
    return splu(problem.matrix.tocsc()).solve""",
    "own_clock": """
    start = time.perf_counter()
    x = splu(problem.matrix.tocsc()).solve(problem.rhs)
    return Solution(x, seconds=(0.0, time.perf_counter() - start))""",
    "scratch_file": """
    np.save("diagonal.npy", problem.matrix.diagonal())
    diagonal = np.load("diagonal.npy")
    return lambda r: r / diagonal""",
    "own_mesh": """
    coarser = get_case("poisson")(ratio=16)
    return splu(problem.matrix.tocsc()).solve""",
    "log": """
    with open("log.txt", "a+") as log:
        log.write("x" * 20_000)
    return lambda r: r""",
    "stacked": """
    sets = problem.overlapping(1)
    lu = splu(sets.blocks(problem.matrix).matrix.tocsc())
    return Preconditioner(lambda r: sets.add_up(lu.solve(sets.restrict(r))), coarse_size=0)""",
    "polynomial": """
    def apply(r):
        x = r / 8
        for _ in range(4):
            x = x + (r - problem.matrix @ x) / 8
        return x
    return apply""",
    "own_loop": """
    sets = problem.overlapping(1)
    factors = [splu(problem.matrix[own][:, own].tocsc()) for own in sets]
    def apply(r):
        x = np.zeros_like(r)
        for own, factor in zip(sets, factors):
            x[own] += factor.solve(r[own])
        return x
    return Preconditioner(apply, coarse_size=0)""",
}


def plug_in(name, body):
    Path(f"{name}.py").write_text(f"{HEADER}@solver\ndef {name}(problem):{body}\n")
    return f"{name}.py"


@pytest.fixture(scope="module")
def unfair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unfair")
    arguments = ["run", "--case", CASE, "--solver", "asm", "--repeat", "2", "--out", "out"]
    for name, (code, _, _) in UNFAIR.items():
        (folder / f"{name}.py").write_text(HEADER + code)
        arguments += ["--solver", f"{name}.py"]
    result = ddbench(*arguments, cwd=folder)
    assert result.returncode == 0, result.stdout + result.stderr
    return folder / "out", " ".join(result.stdout.split())


def test_each_unfair_solver_is_named_in_the_terminal_the_page_and_the_tables(unfair):
    folder, printed = unfair
    frame = load(folder).set_index("solver")
    page = html.unescape((folder / "report.html").read_text())
    tables = [(folder / "tables" / name).read_text() for name in ("runs.csv", "iterations.tex")]
    for name, (_, figure, words) in UNFAIR.items():
        assert frame.status[name] == "converged"
        assert set(frame.caveat_figures[name]) == {figure}
        for text in (" ".join(frame.caveats[name]), printed, page, *tables):
            assert words in text.replace("-{}", "-")
    assert list(frame.caveats["asm"]) == []

    # Only asm has no caveat on its time, but for the solver that hides its steps.
    by_time = re.search(r'class="scroll seconds".*?</table>', page, re.DOTALL)[0]
    cells = re.findall(r"<b>.*?</b>", by_time, re.DOTALL)
    assert sum("†" in cell for cell in cells) == 4
    assert [("†" in cell) for cell in cells if "★" in cell] == [False]


def test_honest_solvers_get_none():
    solvers = [plug_in(name, body) for name, body in HONEST.items()]
    solvers += ["direct", "amg", "multiplicative", "ras:coarse=geneo", "feti-dp", "bddc:adaptive=5"]
    frame = run(cases=CASE, solvers=solvers, repeat=2, report=False)
    assert set(frame.status) == {"converged"}
    assert dict(zip(frame.solver, map(list, frame.caveats), strict=True)) == {
        name: [] for name in frame.solver
    }
    # SciPy's factors are seen too.
    (own,) = frame[frame.solver == "own_loop"].work
    assert own["factor_entries"] > frame.unknowns[0]


FURTHER = [
    (
        "\n    with untimed():\n        return splu(problem.matrix.tocsc()).solve",
        "seconds",
        "under untimed()",
    ),
    (
        """
    sets = problem.overlapping(1)
    coarse = CoarseSolve(problem.matrix, sets.membership.T)
    apply = two_level(problem.matrix, local_solves(problem, sets), coarse, "additive")
    return Preconditioner(apply, coarse_size=1)""",
        "coarse_size",
        "declares a coarse size of 1, but solves a problem of 16",
    ),
    (
        '\n    return inner_solver(get_solver("asm"), problem, tol=1e-3)',
        "iterations",
        "inner steps",
    ),
    (
        """
    with untimed():
        lu = splu(problem.matrix.tocsc())
    return lu.solve(problem.rhs)""",
        "seconds",
        "under untimed()",
    ),
    (
        " return Preconditioner(splu(problem.matrix.tocsc()).solve, coarse_size=0)",
        "coarse_size",
        "solves a problem of 16129",
    ),
    (
        """
    sets = problem.overlapping(1)
    local, z = local_solves(problem, sets), sets.membership.T
    inverse = np.linalg.inv((z.T @ problem.matrix @ z).toarray())
    return Preconditioner(lambda r: local(r) + z @ (inverse @ (z.T @ r)), coarse_size=4)""",
        "coarse_size",
        "solves a problem of 16 ",
    ),
    (
        " return Preconditioner(lambda r: r, start=lambda b: cg(problem.matrix, b)[0])",
        "iterations",
        "before or after the counted steps (it calls scipy's cg)",
    ),
    (
        """
    x = cg(problem.matrix, problem.rhs, rtol=1e-9)[0]
    return Preconditioner(lambda r: r, start=lambda b: x)""",
        "iterations",
        "worked out beforehand",
    ),
    (
        """
    system = get_solver("bddc")(problem)
    def apply(r):
        x = 0 * r
        for _ in range(10):
            x = x + system.preconditioner(r - system.operator(x)) / 2
        return x
    return ReducedSystem(system.operator, apply, system.reduce, system.recover)""",
        "iterations",
        "uses one solve 10 times",
    ),
]


@pytest.fixture(scope="module")
def further(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("further")):
        files = [plug_in(f"way{number}", body) for number, (body, _, _) in enumerate(FURTHER)]
        return list(run(cases=CASE, solvers=files, report=False).itertuples())


@pytest.mark.parametrize("number", range(len(FURTHER)))
def test_further_ways_to_look_better(further, number):
    record, (_, figure, words) = further[number], FURTHER[number]
    assert list(record.caveat_figures) == [figure], record.message
    assert words in record.caveats[0]


def test_a_solver_runs_again_once_a_file_that_it_opened_has_changed():
    mine = plug_in(
        "mine", " return local_solves(problem, problem.overlapping(int(open('k').read())))"
    )
    counts = []
    for overlap in ("1", "3"):
        Path("k").write_text(overlap)
        counts += list(run(cases="poisson", solvers=mine, report=False).iterations)
    assert counts[1] < counts[0]


def test_a_file_that_the_spec_names_is_no_cache():
    Path("weights.txt").write_text("0.25\n" * 5000)
    Path("mine.py").write_text(
        f"{HEADER}@solver\ndef mine(problem, table: Path = Path('none')):\n"
        "    weight = np.loadtxt(table)[0]\n    return lambda r: weight * r"
    )
    frame = run(cases="poisson", solvers="mine.py:table=weights.txt", report=False)
    assert (frame.status[0], list(frame.caveats[0])) == ("converged", [])


def test_a_gain_that_comes_with_a_caveat_is_no_improvement():
    bodies = {"old": "lambda r: r", "new": "lambda r: cg(problem.matrix, r, rtol=1e-3)[0]"}
    for out, body in bodies.items():
        run(cases="poisson", solvers=plug_in("mine", f" return {body}"), out=out, report=False)
    (change,) = compare("old", "new").itertuples()
    assert change.verdict == "changed"
    assert "† Each counted step hides" in change.message
