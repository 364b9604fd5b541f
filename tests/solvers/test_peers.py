"""Other programs as solvers: PETSc, and the example in C."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, ddbench, solve

from ddbench.solvers import Unsupported
from ddbench.solvers.methods.adapters import petsc, processes
from ddbench.suite import run

needs_petsc = pytest.mark.skipif(not petsc.installation(), reason="no PETSc")


@needs_petsc
@pytest.mark.parametrize(
    ("case", "options"),
    [
        ("subdomains=4", "primal=vertices:scaling=multiplicity"),
        ("subdomains=4", "scaling=deluxe"),
        ("subdomains=16", "scaling=multiplicity"),
        ("subdomains=4:ratio=16:partition=metis", "scaling=multiplicity"),  # ragged edges
        ("dim=3:subdomains=8:ratio=4:element=q1", "primal=vertices+edges+faces:scaling=stiffness"),
    ],
)
def test_bddc_agrees_with_petsc(case, options):
    ours, theirs = (
        solve(f"poisson:load=random:{case}", f"{s}:{options}") for s in ("bddc", "petsc:pc=bddc")
    )
    assert (theirs.status, theirs.self_reported) == ("converged", True)
    assert theirs.lambda_max == pytest.approx(ours.lambda_max, rel=0.02)
    assert theirs.coarse_size == ours.coarse_size


@needs_petsc
def test_bddc_for_edge_elements_agrees_with_petsc():
    """PETSc has a few more constraints, where an edge ends on the conductor."""
    ours, theirs = (
        solve("maxwell:subdomains=8:load=random", f"{s}:primal=edge-moments")
        for s in ("bddc", "petsc:pc=bddc")
    )
    assert theirs.status == "converged"
    assert theirs.lambda_max == pytest.approx(ours.lambda_max, rel=0.02)


@needs_petsc
@pytest.mark.parametrize(
    ("case", "pc", "reason"),
    [
        ("maxwell:subdomains=8:ratio=2", "fetidp", "only PETSc's bddc"),
        ("grad-div:domain=fichera:levels=1", "bddc", "face elements"),
    ],
)
def test_petsc_refuses_elements_that_it_is_not_set_up_for(case, pc, reason):
    with pytest.raises(Unsupported, match=reason):
        solve(case, f"petsc:pc={pc}")


@needs_petsc
@pytest.mark.parametrize(("case", "ranks"), [("dim=2", 1), ("element=tet:grid=unstructured", 2)])
def test_ams_gets_what_it_needs(case, ranks):
    result = solve(f"maxwell:{case}:load=random", f"petsc:pc=ams:ranks={ranks}")
    assert result.status == "converged"
    assert result.iterations < 20


@needs_petsc
@pytest.mark.parametrize(("overlap", "ranks"), [(0, 1), (1, 1), (2, 2)])
def test_asm_agrees_with_petsc(overlap, ranks):
    case = "poisson:load=random:partition=metis"
    theirs = solve(case, f"petsc:pc=asm:overlap={overlap}:ranks={ranks}")
    assert theirs.status == "converged"
    assert abs(theirs.iterations - solve(case, f"asm:overlap={overlap}").iterations) <= 1


@needs_petsc
@pytest.mark.parametrize(
    ("case", "solver"),
    [
        ("poisson:subdomains=4:load=random", "petsc:pc=fetidp"),
        ("elasticity:subdomains=4", "petsc:pc=gamg"),
        ("elasticity:subdomains=4", "petsc:pc=bddc"),
        ("channels:contrast=1e4", "petsc:pc=hypre:ranks=2"),
        ("advection:subdomains=4", "petsc:pc=asm"),
        ("advection:subdomains=4:ratio=4", "petsc:pc=bddc"),
        ("cardiac:ratio=3", "petsc:pc=asm"),
        ("cardiac:ratio=3:system=coupled", "petsc:pc=asm:ranks=3"),  # blocks, and a kernel
        ("poisson:subdomains=4:ratio=1", "petsc:pc=asm:ranks=2"),  # a rank without rows
    ],
)
def test_the_other_methods_of_petsc(case, solver):
    assert solve(case, solver).status == "converged"


@needs_petsc
def test_fetidp_gets_our_corners():
    """With PETSc's own corners, the factorisation fails on two of the ranks."""
    case = "elasticity:subdomains=4:ratio=4"
    theirs = solve(case, "petsc:pc=fetidp")
    assert theirs.status == "converged"
    assert abs(theirs.iterations - solve(case, "feti-dp").iterations) <= 1


@needs_petsc
@pytest.mark.parametrize(
    "case",
    [
        "elasticity:subdomains=4:ratio=6",  # edges hold the subdomains, without further corners
        "elasticity:dim=3:subdomains=5:ratio=4:partition=metis",
        "channels:subdomains=7:ratio=12:partition=metis",
    ],
)
def test_petsc_gets_our_constraints_and_no_more(case):
    ours, theirs = solve(case, "bddc"), solve(case, "petsc:pc=bddc")
    assert (theirs.status, theirs.coarse_size) == ("converged", ours.coarse_size)
    assert theirs.lambda_max == pytest.approx(ours.lambda_max, rel=0.02)


@needs_petsc
def test_fetidp_goes_on_until_the_original_residual_is_met():
    case = "channels:subdomains=4:ratio=12:partition=metis"
    assert solve(case, "petsc:pc=fetidp").status == "converged"
    assert "DIVERGED_" in solve(case, "petsc:pc=fetidp", max_iterations=2).message


def test_a_run_that_is_killed_leaves_no_scratch_folder(monkeypatch):
    Path("scratch").mkdir()
    monkeypatch.setenv("DDBENCH_SCRATCH", str(Path("scratch").absolute()))
    waiting = {"name": "command", "program": "sh", "arguments": "-c 'echo $0 > seen; sleep 60'"}
    frame = run(cases="poisson:ratio=2", solvers=waiting, timeout=3, report=False)
    assert frame.status.tolist() == ["timeout"]
    assert "scratch" in Path("seen").read_text()
    assert list(Path("scratch").iterdir()) == []


@needs_petsc
def test_a_rank_that_fails_ends_the_others(monkeypatch):
    """Rank 1 cannot save its part, while rank 0 goes on to a reduction."""
    launch = processes.launch

    def blocked(words, *rest):
        (words[-1] / "x1.npy").mkdir()
        launch(["timeout", 60, *words], *rest)

    monkeypatch.setattr(processes, "launch", blocked)
    with pytest.raises(RuntimeError, match="status 1: IsADirectoryError"):
        solve("poisson:ratio=2", "petsc:ranks=2")


def logged_for_a_step(case, solver):
    """The difference between two tolerances leaves out what PETSc sends once."""
    short, long = (solve(case, solver, tol=tol) for tol in (1e-3, 1e-8))
    assert (short.status, long.status) == ("converged", "converged")
    steps = long.iterations - short.iterations
    names = ("messages", "message_bytes", "reductions")
    return [(long.outputs[name] - short.outputs[name]) / steps for name in names]


@needs_petsc
@pytest.mark.parametrize(
    ("case", "ranks", "overlap"),
    [
        ("poisson", 2, 1),
        ("poisson", 4, 0),
        ("poisson:dim=3:ratio=4:element=q1", 4, 2),
        ("poisson:partition=metis", 6, 1),
        ("elasticity:partition=metis", 5, 1),
    ],
)
def test_the_model_counts_the_messages_that_petsc_logs(case, ranks, overlap):
    case += f":subdomains={ranks}:load=random"
    step = solve(case, f"asm:overlap={overlap}").work.step
    logged = logged_for_a_step(case, f"petsc:pc=asm:overlap={overlap}:ranks={ranks}")
    assert [step.messages, step.volume_bytes, step.reductions] == logged
    assert min(logged) > 0


@needs_petsc
def test_the_model_counts_a_gmres_that_orthogonalises_twice():
    case, twice = "advection:subdomains=4", "[-ksp_gmres_cgs_refinement_type refine_always]"
    step = solve(case, "asm").work.step
    logged = logged_for_a_step(case, f"petsc:pc=asm:ranks=4:options={twice}")
    assert [step.messages, step.volume_bytes, step.reductions] == logged


@needs_petsc
def test_the_counts_are_those_that_log_view_prints():
    log = Path("log.txt").absolute()
    outputs = solve("poisson:subdomains=4", f"petsc:ranks=4:options=[-log_view :{log}]").outputs
    row = next(line for line in log.read_text().splitlines() if line.startswith("KSPSolve "))
    counts = outputs["messages"], outputs["message_bytes"] / outputs["messages"]
    assert row.split()[7:10] == [f"{count:.1e}" for count in (*counts, outputs["reductions"])]


@needs_petsc
def test_only_more_ranks_than_threads_get_a_caveat():
    frame = run(cases="poisson:subdomains=4:ratio=40", solvers="petsc:ranks=1,2", report=False)
    assert list(map(list, frame.caveats)) == [[], ["It ran on 2 ranks, and --threads is 1."]]


@needs_petsc
def test_options_reach_petsc():
    assert solve("poisson", "petsc:options=[-ksp_max_it 3]").iterations == 3


def test_without_petsc(monkeypatch):
    monkeypatch.setattr(petsc, "installation", dict)
    with pytest.raises(Unsupported, match="apt-get install"):
        solve("poisson:ratio=2", "petsc")


def test_a_python_that_is_absent(monkeypatch):
    monkeypatch.setenv("DDBENCH_PETSC_PYTHON", "./absent")
    with pytest.raises(Unsupported, match="absent, which is not a program"):
        solve("poisson:ratio=2", "petsc")


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_the_example_in_c():
    subprocess.run(
        ["cc", "-O2", ROOT / "examples/c_solver/cg.c", "-o", "c g; $x", "-lm"], check=True
    )
    case, solver = "channels:contrast=100:load=random", "command:program=[./c g; $x]"
    assert solve(case, solver).iterations == pytest.approx(solve(case, "jacobi").iterations, abs=2)
    assert ddbench("check", solver).returncode == 0


def test_a_program_that_lies_or_fails():
    Path("lie.py").write_text(
        "import sys, scipy.io as io\n"
        "io.mmwrite(sys.argv[1] + '/solution.mtx', io.mmread(sys.argv[1] + '/rhs.mtx'))"
    )
    python = f"command:program={sys.executable}:arguments="
    assert solve("poisson:ratio=2", python + "lie.py").status == "wrong"
    with pytest.raises(RuntimeError, match="status 1: no luck"):
        solve("poisson:ratio=2", python + "[-c 'exit(\"no luck\")']")
    with pytest.raises(RuntimeError, match="wrote no solution"):
        solve("poisson:ratio=2", python + "[-c pass]")
