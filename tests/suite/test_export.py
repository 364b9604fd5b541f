"""What `export` shows of a solver."""

import os
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace

import meshio
import numpy as np
import pytest
import scipy.io
import skfem
from helpers import ROOT, build, ddbench, solve
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree
from skfem.helpers import div, dot
from skfem.models import laplace

from ddbench.cases import Case, Term, basis_on, from_forms
from ddbench.meshes import box_mesh
from ddbench.solvers import InputError, Notice, Preconditioner, Solution, Solver
from ddbench.solvers.plugins.plugin import describe
from ddbench.suite import export
from ddbench.suite.execution.worker import WorkerDied
from ddbench.suite.exporting import api, vtu
from ddbench.suite.planning.planner import Planner
from ddbench.suite.planning.settings import Limits

POISSON = "poisson:subdomains=9:ratio=4:load=random"


def exported(case, solver):
    """As `export`, but in this process, which saves a second each time."""
    planner, folder = Planner(describe, Limits()), Path(tempfile.mkdtemp(dir="."))
    chosen = api._only_choice(planner, Case.kind, case)
    method = solver and api._only_choice(planner, Solver.kind, solver)
    return read(folder, api._write(chosen, method, folder, Limits()))


def read(folder, notices=()):
    file, basis = folder / "mesh.vtu", folder / "coarse_basis.mtx"
    mesh = meshio.read(file) if file.exists() else None
    return SimpleNamespace(
        mesh=mesh,
        points=mesh and mesh.point_data,
        cells=mesh and {name: values for name, (values,) in mesh.cell_data.items()},
        basis=scipy.io.mmread(basis).toarray() if basis.exists() else None,
        notices=notices,
    )


def series(data, prefix, field=""):
    names = sorted(name for name in data if name.startswith(prefix) and name.endswith(field))
    return np.array([data[name] for name in names])


def points_of(problem, mesh):
    """The mesh's point at each unknown, by its coordinates alone."""
    sites = problem.coordinates
    distances, points = KDTree(mesh.points[:, : sites.shape[1]]).query(sites)
    assert distances.max() < 1e-12
    return points


def linear_case(element=None):
    """Laplace's equation with the solution 1 + x + 2y."""

    def case():
        basis = basis_on(box_mesh((8, 8), simplices=True), element)
        values = 1 + basis.doflocs[0] + 2 * basis.doflocs[1]
        return from_forms(
            *(basis, laplace, np.zeros(basis.N)),
            parts=4,
            dirichlet=basis.get_dofs(),
            boundary_values=values,
        )

    return case


@pytest.mark.parametrize("element", [None, skfem.ElementTriP2()])
def test_only_the_solution_has_the_dirichlet_values(element):
    found = exported(linear_case(element), "asm:coarse=nicolaides")
    x, y, _ = found.mesh.points.T
    assert found.points.pop("solution") == pytest.approx(1 + x + 2 * y, abs=1e-6)
    is_boundary = (x * (1 - x) == 0) | (y * (1 - y) == 0)
    assert len(found.points) == 2 + 4 + 4
    for name, values in found.points.items():
        assert not values[is_boundary].any(), name
        assert values.any(), name
    assert found.notices == []


def test_the_error_is_the_answer_less_the_true_solution():
    def halved(problem):
        return Solution(spsolve(problem.matrix, problem.rhs) / 2, converged=False)

    problem, found = build(POISSON), exported(POISSON, halved)
    exact, at = spsolve(problem.matrix, problem.rhs), points_of(problem, found.mesh)
    assert found.points["solution"][at] == pytest.approx(exact / 2)
    assert found.points["error"][at] == pytest.approx(-exact / 2)
    assert found.notices == [
        "halved ended as not-converged: the solver reports that it did not converge",
        "halved shows no partition of unity, no coarse space, no slowest mode (it is a black box)",
    ]


def test_the_slowest_mode_of_jacobi_is_the_lowest_sine():
    found = exported(POISSON, "jacobi")
    sine = np.sin(np.pi * found.mesh.points[:, :2]).prod(axis=1)
    assert found.points["slowest_mode"] == pytest.approx(sine, abs=1e-4)


@pytest.mark.parametrize(
    "solver",
    [
        "asm:overlap=2:coarse=geneo",
        "ras:coarse=gdsw",
        "oras:coarse=dtn:weights=linear",
        "multiplicative:coarse=nicolaides",
        "interface-schwarz",
        f"asm:coarse={ROOT}/examples/my_coarse_space.py",
        f"{ROOT}/examples/two_level_schwarz.py",
        "bddc",
        "feti-dp:scaling=stiffness",
        "bnn",
    ],
)
def test_weights_sum_to_one_and_every_coarse_function_is_there(solver):
    case = "channels:subdomains=6:ratio=8:partition=metis:contrast=1e4"
    problem, found = build(case), exported(case, solver)
    at, weights = points_of(problem, found.mesh), series(found.points, "unity")
    assert len(weights) == 6
    assert weights.sum(axis=0)[at] == pytest.approx(1)
    # Each is largest, on average, in its own subdomain.
    cells, parts = found.mesh.cells[0].data, found.cells["subdomain"]
    means = [weights[:, cells[parts == part]].mean(axis=(1, 2)) for part in range(1, 7)]
    assert np.argmax(means, axis=1).tolist() == list(range(6))
    assert found.basis.shape == (problem.unknowns, solve(case, solver).coarse_size)
    assert pytest.approx(found.basis) == series(found.points, "coarse")[:, at].T
    assert found.notices == []


@pytest.mark.parametrize(
    ("solver", "values"),
    [
        ("ras:overlap=2:coarse=geneo", [0, 1]),
        ("oras:coarse=geneo", [0, 1]),
        ("asm:overlap=2", [0, 1 / 3, 0.5, 2 / 3, 1]),
        ("nn", [0, 0.5, 1]),
    ],
)
def test_the_weights_are_the_methods_own(solver, values):
    found = exported("poisson:subdomains=2x1:ratio=6:element=q1", solver)
    assert np.unique(series(found.points, "unity").round(12)).tolist() == pytest.approx(values)


@pytest.mark.parametrize("solver", ["bddc", "feti-dp"])
def test_a_vertex_function_is_one_at_its_vertex_and_harmonic(solver):
    problem, found = build(POISSON), exported(POISSON, f"{solver}:primal=vertices")
    thirds = 3 * found.mesh.points[:, :2]
    is_cross_point = np.isin(thirds.round(9), [1, 2]).all(axis=1)
    at_vertices = series(found.points, "coarse")[:, is_cross_point]
    assert at_vertices[at_vertices.argmax(axis=0)] == pytest.approx(np.eye(4), abs=1e-12)
    forces, is_inside = problem.matrix @ found.basis, problem.subdomains.multiplicity == 1
    assert abs(forces[is_inside]).max() < 1e-12 < abs(forces).max()


def test_balancing_functions_sum_to_one_on_a_floating_subdomain():
    """Those of BNN are the weights on the interface, each scaled, and harmonic inside."""
    problem, found = build(POISSON), exported(POISSON, "bnn")
    is_shared = problem.subdomains.multiplicity > 1
    weights = series(found.points, "unity")[:, points_of(problem, found.mesh)].T
    basis = found.basis * weights[is_shared].sum(axis=0) / found.basis[is_shared].sum(axis=0)
    assert basis[is_shared] == pytest.approx(weights[is_shared])
    assert basis[problem.subdomains[4]].sum(axis=1) == pytest.approx(1)


def test_a_plane_displacement_has_three_components():
    case = "elasticity:subdomains=4:ratio=3"
    problem, found = build(case), exported(case, "bddc")
    assert {values.shape for values in found.points.values()} == {found.mesh.points.shape}
    exact = np.pad(spsolve(problem.matrix, problem.rhs).reshape(-1, 2), [(0, 0), (0, 1)])
    at = points_of(problem, found.mesh)[::2]
    assert found.points["solution"][at] == pytest.approx(exact, abs=1e-6 * abs(exact).max())


def test_complex_functions_have_an_imaginary_twin():
    case = "helmholtz:wavenumber=6:subdomains=4"
    problem, found = build(case), exported(case, "oras:coarse=dtn")
    at, data = points_of(problem, found.mesh), found.points
    solution = data["solution"] + 1j * data["solution_imaginary"]
    assert solution[at] == pytest.approx(spsolve(problem.matrix, problem.rhs), abs=1e-7)
    first = data["coarse_001"] + 1j * data["coarse_001_imaginary"]
    assert first[at] == pytest.approx(found.basis[:, 0])


@pytest.mark.parametrize(
    ("case", "solver", "first", "second"),
    [
        ("footing:dim=2:subdomains=4:ratio=3", "bddc", "displacement", "pressure"),
        ("cardiac:system=coupled:ratio=2:load=random", "bnn", "intracellular", "extracellular"),
    ],
)
def test_each_field_has_its_arrays(case, solver, first, second):
    problem = build(case)
    found = exported(case, f"block:{first}={solver}:{second}=[asm:coarse=nicolaides]")
    unknowns, block = problem.block(second)
    at = points_of(block, found.mesh)
    exact = np.linalg.lstsq(problem.matrix.toarray(), problem.rhs, rcond=1e-14)[0][unknowns]
    shown = found.points[f"solution_{second}"][at]
    assert shown == pytest.approx(exact, abs=1e-4 * abs(exact).max())
    assert series(found.points, "unity", second).sum(axis=0)[at] == pytest.approx(1)
    sizes = solve(problem.block(first)[1], solver).coarse_size, len(problem.subdomains)
    assert tuple(len(series(found.points, "coarse", name)) for name in (first, second)) == sizes
    assert found.basis.shape == (problem.unknowns, sum(sizes))


def test_unknowns_that_are_not_at_the_points_are_shown_on_the_cells():
    case = "mixed-darcy:subdomains=8:ratio=2"
    problem, found = build(case), exported(case, "asm:coarse=nicolaides")
    assert found.points == {}
    means = problem.geometry.values(spsolve(problem.matrix, problem.rhs))[:, 0]
    assert found.cells["solution"] == pytest.approx(means, rel=1e-5)
    assert series(found.cells, "unity").sum(axis=0).max() == pytest.approx(1)
    assert len(series(found.cells, "coarse")) == 8


def test_a_flux_and_a_pressure_are_both_shown_on_the_cells():
    def darcy():
        """The pressure is x, and the flux (-1, 0)."""
        flux = basis_on(box_mesh((4, 4), simplices=True), skfem.ElementTriRT0())
        pressure = flux.with_element(skfem.ElementTriP0())
        form = [
            Term(skfem.BilinearForm(lambda u, v, _: dot(u, v)), flux),
            Term(skfem.BilinearForm(lambda p, v, _: -p * div(v)), pressure, flux),
            Term(skfem.BilinearForm(lambda u, q, _: -q * div(u)), flux, pressure),
        ]
        load = Term(skfem.LinearForm(lambda v, w: -w.x[0] * dot(v, w.n)), flux.boundary())
        return from_forms({"flux": flux, "pressure": pressure}, form, load, parts=2)

    found = exported(darcy, "direct")
    centres = found.mesh.points[found.mesh.cells[0].data].mean(axis=1)
    assert found.cells["solution_pressure"] == pytest.approx(centres[:, 0])
    assert found.cells["solution_flux"] == pytest.approx(np.tile([-1, 0, 0], (32, 1)), abs=1e-12)


def test_arrays_beyond_the_limits_are_cut_with_a_notice(monkeypatch):
    found = exported("poisson:subdomains=225:ratio=2", "asm:coarse=nicolaides")
    assert [len(series(found.points, prefix)) for prefix in ("unity", "coarse")] == [200, 200]
    assert found.basis.shape[1] == 225
    assert found.notices == [
        "mesh.vtu has the weights of 200 of 225 subdomains",
        "mesh.vtu has 200 of 225 coarse functions; coarse_basis.mtx has all",
    ]
    monkeypatch.setattr(vtu, "MAX_VALUES", 3 * 13**2)
    assert len(series(exported(POISSON, "bddc").points, "coarse")) == 3


@pytest.mark.parametrize(
    ("case", "solver", "words"),
    [
        (POISSON, "amg", "amg shows no partition of unity, none of its"),
        (POISSON, "asm", "asm shows no coarse space"),
        (POISSON, "direct", "no slowest mode (it takes fewer than two steps)"),
        (POISSON, "multilevel", "none of its 4 coarse functions"),
        (POISSON, "feti", "none of its 1 coarse functions"),
        # As many multipliers as interface unknowns.
        ("advection:subdomains=2:ratio=4", "feti", "none of its 2 coarse functions"),
        ("footing:dim=2:subdomains=4:ratio=3", "block:pressure=asm", "for the field displacement"),
    ],
)
def test_what_a_solver_lacks_is_one_notice(case, solver, words):
    found = exported(case, solver)
    assert [words in notice for notice in found.notices] == [True]
    assert found.basis is None
    assert not len(series(found.points, "coarse"))


def test_a_method_that_breaks_down_still_shows_its_error():
    def indefinite(problem):
        signs = np.where(np.arange(problem.unknowns) == 60, -1.0, 1.0)
        return Preconditioner(lambda residual: signs * residual, symmetric=True)

    found = exported(POISSON, indefinite)
    assert "CG broke down" in found.notices[0]
    assert abs(found.points["error"]).max() > 1e-3


def test_without_a_solver_there_is_cell_data_alone():
    found = exported("elasticity:subdomains=4:ratio=2", None)
    assert (found.points, found.basis, found.notices) == ({}, None, [])
    shapes = {name: values.shape[1:] for name, values in found.cells.items()}
    assert shapes == {"subdomain": (), "coefficient": (), "solution": (2,)}


def test_a_case_without_a_mesh_gets_the_basis_and_a_notice():
    with pytest.warns(Notice, match="no mesh"):
        found = read(export("matrix", "out", {"name": "asm", "coarse": "nicolaides"}))
    assert (found.mesh, found.basis.shape[1]) == (None, len(build("matrix").subdomains))
    assert solve("matrix:file=out", "asm").status == "converged"


def test_a_function_runs_in_another_process():
    def own(problem):
        Path("pid").write_text(str(os.getpid()))
        return spsolve(problem.matrix, problem.rhs)

    with warnings.catch_warnings(action="ignore", category=Notice):
        assert "error" in read(export(POISSON, "out", own)).points
    assert int(Path("pid").read_text()) != os.getpid()


@pytest.mark.parametrize(
    ("solver", "status", "words"),
    [
        ("feti-dph", 2, "feti-dph does not take this case: feti-dph needs a problem of waves"),
        ("crash.py", 1, "the solver crash failed: the process was killed by SIGABRT"),
    ],
)
def test_a_solver_that_fails_gives_one_line_and_no_folder(solver, status, words):
    Path("crash.py").write_text(
        "import os\nfrom ddbench.solvers import solver\n@solver\ndef crash(problem): os.abort()"
    )
    result = ddbench("export", "--case", POISSON, "--solver", solver, "--out", "out")
    assert (result.returncode, result.stderr.count("\n")) == (status, 1)
    assert words in result.stderr
    assert {path.name for path in Path().iterdir()} - {"__pycache__"} == {"crash.py"}


def test_answers_that_cannot_be_shown_are_refused():
    def overwriting(problem):
        problem.rhs[:] = 0
        return problem.rhs

    with pytest.raises(RuntimeError, match="overwrote"):
        exported(POISSON, overwriting)
    with pytest.raises(RuntimeError, match="NaN"):
        exported(POISSON, lambda problem: np.nan * problem.rhs)
    with pytest.raises(InputError, match="one solver, not 2"):
        exported(POISSON, "asm:overlap=1,2")


def test_a_failing_case_is_not_blamed_on_the_solver():
    with pytest.raises(WorkerDied, match="the case failed: ZeroDivisionError"):
        export(lambda: 1 / 0, "out", "asm")
