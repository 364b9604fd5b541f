"""Couplings and transfers, against closed forms and the orders of their elements."""

from itertools import islice
from pathlib import Path

import numpy as np
import pytest
import skfem
from helpers import build, ddbench, solve

from ddbench.cases import Trace, basis_on, coupling, get_case, get_coupling, variational_transfer
from ddbench.cases.problems.nonmatching.solutions import SMOOTH, kellogg
from ddbench.meshes import box_mesh
from ddbench.meshes.gallery import unstructured_box
from ddbench.solvers import InputError, Unsupported
from ddbench.suite import check
from ddbench.suite.checking.coupling_probes import probe_coupling

COUPLINGS = ["mortar", "dual-mortar", "internodes"]
EXAMPLE = Path(__file__).parents[2] / "examples" / "my_coupling.py"


def errors(spec):
    return solve(spec, "direct", tol=1e-12).outputs


def order(spec, name, sizes=("8x12", "16x24")):
    coarse, fine = (errors(f"{spec}:cells={cells}")[name] for cells in sizes)
    return np.log2(coarse / fine)


@pytest.mark.parametrize(
    "rest",
    [
        *(f"{name}:element={element}" for name in COUPLINGS for element in ("p1", "q2")),
        "internodes:element=p2:masters=odd:grid=unstructured",
        "mortar:element=q1:masters=even:grid=unstructured",
        "three-field:grid=unstructured",
    ],
)
def test_a_plane_is_exact_and_the_order_is_the_elements(rest):
    spec = f"nonmatching:subdomains=3x2:coupling={rest}"
    assert errors(f"{spec}:solution=plane:cells=5")["error_h1"] < 1e-9
    degree = 2 if "2" in rest else 1
    assert order(f"{spec}:solution=smooth", "error_h1") == pytest.approx(degree, abs=0.2)


def test_pointwise_matching_fails_both():
    spec = "nonmatching:coupling=pointwise:element=q2"
    assert errors(f"{spec}:solution=plane")["error_h1"] > 1e-2
    assert order(f"{spec}:solution=smooth", "error_h1") < 1.2


@pytest.mark.parametrize("name", COUPLINGS)
def test_on_matching_grids_all_are_the_conforming_method(name):
    joined = build(f"nonmatching:coupling={name}:cells=4x4:element=q1").matrix.toarray()
    plain = build("poisson:subdomains=4:ratio=4:element=q1").matrix.toarray()
    assert np.linalg.eigvalsh(joined) == pytest.approx(np.linalg.eigvalsh(plain))


@pytest.mark.parametrize("gamma", [0.1, 0.4, 1.8])
def test_kelloggs_solution_and_its_flux_are_continuous(gamma):
    known, angles = kellogg(gamma), np.pi / 2 * np.arange(4)
    sides = []
    for turned in (angles - 1e-9, angles + 1e-9):
        x, y = 0.7 * np.cos(turned), 0.7 * np.sin(turned)
        u, dx, dy, _ = known.jet(x, y)
        sides.append([*u, *(np.where(x * y > 0, known.contrast, 1) * (x * dy - y * dx))])
    assert sides[0] == pytest.approx(sides[1], abs=1e-6)


@pytest.mark.parametrize("known", [SMOOTH, kellogg(0.6)])
def test_the_known_solutions_solve_their_equations(known):
    h, (x, y) = 1e-4, np.random.default_rng(0).uniform(0.2, 0.9, (2, 5))
    u, dx, dy, f = known.jet(x, y)
    east, west, north, south = (
        known.jet(x + a, y + b)[0] for a, b in ((h, 0), (-h, 0), (0, h), (0, -h))
    )
    assert np.allclose([east - west, north - south], 2 * h * np.array([dx, dy]), 0, 1e-10)
    assert np.allclose((4 * u - east - west - north - south) / h**2, f, 0, 1e-5)


@pytest.mark.parametrize("name", [*COUPLINGS, "three-field"])
def test_substructuring_scales(name):
    spec = f"nonmatching:coupling={name}:subdomains=25:cells=8x10:contrast=1e3"
    for solver in ("bnn:scaling=stiffness", "bddc", "feti-dp"):
        result = solve(spec, solver)
        assert (result.status, result.iterations < 20) == ("converged", True)


def test_a_finer_master_leaves_schwarz_methods_alone():
    spec = "nonmatching:masters=odd:cells=4x9"
    assert solve(spec, "asm").status == "converged"
    with pytest.raises(Unsupported, match="Neumann"):
        solve(spec, "feti-dp")


@pytest.mark.parametrize("degree", [1, 2])
def test_dual_multipliers_are_biorthogonal_and_keep_the_coupling_local(degree):
    breaks = np.r_[0, np.sort(np.random.default_rng(0).random(30)), 1]
    slave, master = Trace(degree, breaks), Trace(degree, np.linspace(0, 1, 21))
    assert np.allclose(slave.mixed_mass(slave, dual=True), np.diag(slave.mass.sum(axis=1)))
    values, _ = get_coupling("dual-mortar")(master, slave)
    assert np.mean(abs(values) > 1e-12) < 0.2


@pytest.mark.parametrize(
    ("returned", "words"),
    [(np.ones((2, 2)), "real R"), (np.ones((4, 3)), "moves the ends"), (None, "not None")],
)
def test_a_wrong_matrix_is_named(returned, words):
    traces = Trace(1, np.linspace(0, 1, 3)), Trace(1, np.linspace(0, 1, 4))
    with pytest.raises((TypeError, ValueError), match=words):
        coupling(lambda master, slave: returned)(*traces)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("cells=3", "2 cells"),
        ("skeleton=2", "no skeleton"),
        ("coupling=three-field:cells=4x6:skeleton=5", "finer than"),
        ("solution=kellogg:subdomains=9", "2x2"),
        ("subdomains=2x2x2", "two as in"),
    ],
)
def test_bad_input(rest, words):
    with pytest.raises(InputError, match=words):
        build(f"nonmatching:{rest}")


def test_h_gives_the_order_where_the_squares_are_not_refined_alike():
    coarse, fine = (
        solve(f"nonmatching:solution=smooth:cells={k}", "direct").outputs for k in (8, 16)
    )
    order = np.log(coarse["error_h1"] / fine["error_h1"]) / np.log(coarse["h"] / fine["h"])
    assert order == pytest.approx(1, abs=0.07)


@pytest.mark.filterwarnings("error::ddbench.solvers.Notice")
def test_check_passes_the_example_and_fails_the_control():
    assert len(EXAMPLE.read_text().splitlines()) <= 15
    assert set(check(str(EXAMPLE)).verdict) == {"pass"}
    printed = ddbench("check", "internodes").stdout
    assert (printed.count("pass    "), printed.count("order in L2, skipped")) == (3, 3)
    assert "masters=odd" in " ".join(check("dual-mortar").case)
    assert set(check("three-field").verdict) == {"pass", "skipped"}
    failed = check("pointwise").query("verdict == 'fail'")
    orders = {"order in H1", "order in L2", "order on the interface"}
    assert set(failed.check) == {"patch test", "fluxes", *orders}


@pytest.mark.parametrize("seed", range(3))
def test_the_transfer_keeps_planes_and_integrals(seed):
    low, high = np.random.default_rng(seed).uniform([0, 0.6], [0.4, 1])
    whole = basis_on(unstructured_box(2, 7), skfem.ElementTriP2())
    part = basis_on(box_mesh((5, 3), simplices=True, low=low, high=high))
    transfer = variational_transfer(whole, part)
    assert np.allclose(transfer @ whole.doflocs.T, part.doflocs.T, 0, 1e-13)
    moved = part.interpolate(transfer @ whole.doflocs[0] ** 2)
    assert (moved * part.dx).sum() == pytest.approx((high**3 - low**3) / 3 * (high - low))


def test_the_transfer_on_one_mesh_is_the_identity_and_refuses_what_sticks_out():
    own = basis_on(box_mesh((3, 3), simplices=True))
    assert np.allclose(variational_transfer(own, own).toarray(), np.eye(16))
    with pytest.raises(InputError, match="inside"):
        variational_transfer(own, basis_on(box_mesh((3, 3), simplices=True, high=1.1)))


@pytest.mark.parametrize(("stiffness", "steps"), [(0, 1), (1, 1), (0.3, 3)])
def test_a_small_disc_turns_with_the_flow_and_strains_as_eshelbys(stiffness, steps):
    found = errors(f"immersed:radius=0.06:stiffness={stiffness}:steps={steps}:ratio=8")
    assert found["spin"] == pytest.approx(1, abs=0.02)
    assert found["strain_rate"] == pytest.approx((1 + stiffness / 2) ** -steps, rel=0.08)


def test_a_stiff_disc_comes_nearer_to_that_on_a_finer_mesh():
    rates = [errors(f"immersed:radius=0.06:stiffness=8:ratio={k}")["strain_rate"] for k in (6, 12)]
    assert 0.2 < rates[1] < min(rates[0], 0.22)


@pytest.mark.parametrize(("name", "wanted"), [("internodes", 2), ("mortar", 2), ("pointwise", 1)])
def test_stokes_darcy_on_two_grids(name, wanted):
    spec = f"stokes-darcy:load=manufactured:coupling={name}:viscosity=3:permeability=0.05"
    coarse, fine = (errors(f"{spec}:ratio={7 * k}:darcy_ratio={4 * k}") for k in (2, 4))
    rates = [np.log2(coarse[one] / fine[one]) for one in ("error_fluid", "error_bed")]
    assert wanted - 0.6 < min(rates) < wanted + 0.15


def biased(name, on_skeleton):
    """Its Q carries a constant flux, and gets a linear one wrong whatever h is."""

    @coupling(on_skeleton=on_skeleton)
    def own(master, slave):
        r, length = get_coupling(name)(master, slave)[0], slave.nodes[-1]
        bias = np.outer(master.mass @ (master.nodes / length - 0.5), slave.nodes / length - 0.5)
        return r, r.T + 0.12 * bias / length

    return own


@pytest.mark.parametrize(("name", "on_skeleton"), [("mortar", False), ("three-field", True)])
def test_a_biased_flux_passes_the_patch_test_and_fails_the_check(name, on_skeleton):
    results = probe_coupling(get_case("nonmatching").bind(coupling=biased(name, on_skeleton)))
    assert [one.verdict for one in islice(results, 2)] == ["pass", "fail"]


def four_global_moments(points, slave):
    return np.polynomial.legendre.legvander(2 * points / slave.breaks[-1] - 1, 3).T


def means_on_pairs_of_cells(points, slave):
    pairs = (len(slave.breaks) - 1) // 2
    return np.minimum((np.searchsorted(slave.breaks, points) - 1) // 2, pairs - 1) == np.c_[:pairs]


@pytest.mark.parametrize("multipliers", [four_global_moments, means_on_pairs_of_cells])
def test_multipliers_too_poor_for_quadratic_elements_fail_on_the_interface(multipliers):
    """On the coarse grids that are solved on, both still show the elements' order."""

    @coupling
    def corrected(master, slave):
        r, (points, weights) = master.values(slave.nodes), slave.quadrature(master)
        tests = weights * multipliers(points, slave)
        own, theirs = tests @ slave.values(points), tests @ master.values(points)
        return r[1:-1] + np.linalg.pinv(own[:, 1:-1]) @ (theirs - own @ r)

    results = probe_coupling(get_case("nonmatching").bind(coupling=corrected, element="q2"))
    assert [one.verdict for one in islice(results, 3)] == ["pass", "pass", "fail"]


def test_a_transpose_that_is_written_out_is_symmetric():
    @coupling
    def both(master, slave):
        r, _ = get_coupling("mortar")(master, slave)
        return r, r.T.copy()

    assert get_case("nonmatching")(coupling=both).symmetric
