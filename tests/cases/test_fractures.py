"""Fractured media against closed forms and the benchmarks' reference curves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import shared, solve

from ddbench.cases import get_case
from ddbench.cases.problems.fractures import case
from ddbench.cases.problems.fractures.network import read_network
from ddbench.solvers import InputError

forms = pytest.mark.parametrize("form", ["primal", "mixed"])


@pytest.fixture
def flow(monkeypatch):
    """Builds the case, and returns what lies behind its problem."""
    made, original = [], case.Flow
    monkeypatch.setattr(case, "Flow", lambda *given: made.append(original(*given)) or made[-1])

    def build(**parameters):
        get_case("fractures")(**parameters)
        return made[-1]

    return build


def pressures(flow, points, level=0):
    cell, weights = flow.scheme.strata[level].locate(points)
    return (flow.scheme.pressure(level, flow.whole())[cell] * weights).sum(axis=1)


def misfit(ours, reference):
    return np.sqrt(np.mean((ours - reference) ** 2)) / np.ptp(reference)


def outflow(flow):
    """What leaves through the sides with a pressure, from the elements' own balance."""
    whole, total = flow.whole(), np.zeros(flow.scheme.size)
    for group in flow.scheme.groups():
        np.add.at(
            total, group.unknowns, np.einsum("eij,ej->ei", group.matrices, whole[group.unknowns])
        )
    return (flow.inflow - total)[flow.fixed]


@forms
@pytest.mark.parametrize("dim", [2, 3])
def test_a_barrier_and_a_conduit_have_their_closed_forms(flow, dim, form):
    Path("one.csv").write_text("0.4,0,0.4,1" if dim == 2 else "0.4,0,0,0.4,1,0,0.4,1,1,0.4,0,1")
    common = {
        "network": "one.csv",
        "form": form,
        "aperture": 0.01,
        "subdomains": 2**dim,
        "ratio": 2,
    }
    barrier = flow(**common, permeability=0.002)
    assert outflow(barrier).clip(0).sum() == pytest.approx(1 / (1 + 0.01 / 0.002))
    conduit = flow(**common, permeability=300, bottom="p1", top="p0")
    assert outflow(conduit).clip(0).sum() == pytest.approx(1 + 0.01 * 300)


@forms
@pytest.mark.parametrize(("dim", "inflow"), [(2, 1 + 1e-4), (3, 3 / 16)])
def test_mass_is_conserved(flow, dim, inflow, form):
    assert outflow(flow(dim=dim, form=form, ratio=3)).sum() == pytest.approx(inflow, rel=1e-5)


def test_the_mixed_form_conserves_mass_in_every_cell_of_a_fracture(flow):
    mixed = flow(network="cross", form="mixed", ratio=4)
    (rock, fracture, _), whole = mixed.scheme.strata, mixed.whole()
    normal = -2 * rock.gradients * rock.measure[:, None, None]
    leaving = np.einsum("eka,ea->ek", normal, mixed.scheme.flux(0, whole)[:, 0])
    gained = np.bincount(rock.below[rock.below >= 0], leaving[rock.below >= 0])
    divergence = np.einsum("eka,eka->e", fracture.gradients, mixed.scheme.flux(1, whole))
    assert divergence * fracture.measure == pytest.approx(gained, abs=1e-9)
    assert abs(gained).max() > 0.01


@forms
@pytest.mark.parametrize(
    ("curve", "parameters"),
    [
        ("regular_conductive_y0.7", {}),
        ("regular_conductive_x0.5", {}),
        ("regular_blocking_diagonal", {"permeability": 1e-4}),
        ("complex_top_to_bottom", {"top": "p4", "bottom": "p1"}),
        ("complex_left_to_right", {"left": "p4", "right": "p1"}),
    ],
)
def test_the_benchmarks_in_2d(flow, curve, parameters, form):
    table = pd.read_csv(shared(f"data/fracture2d/ref_{curve}.csv")).dropna()
    if "complex" in curve:
        parameters = parameters | {"network": shared("data/fracture2d/network_complex.csv")}
    points, reference = table[["Points:0", "Points:1"]].to_numpy(), table.iloc[:, 0].to_numpy()
    level = int(curve.endswith("x0.5"))  # that line lies in a fracture
    coarse, fine = (
        misfit(pressures(flow(**parameters, form=form, ratio=ratio), points, level), reference)
        for ratio in (4, 24)
    )
    assert fine < min(0.02, coarse)


@pytest.mark.parametrize(("number", "permeability"), [(0, 1e4), (1, 1e-4)])
def test_the_benchmark_in_3d(flow, number, permeability):
    arc, reference = np.loadtxt(
        shared(f"data/fracture3d/ref_regular_cond{number}.csv"), delimiter=","
    ).T
    points = np.outer(arc / np.sqrt(3), np.ones(3))
    coarse, fine = (
        pressures(flow(dim=3, permeability=permeability, ratio=ratio), points) for ratio in (8, 16)
    )
    offset = np.mean(fine - reference)
    assert misfit(fine, reference) < min(0.1, misfit(coarse, reference))
    assert misfit(fine - offset, reference) < 0.03


def test_sotra(flow):
    network = shared("data/fracture2d/network_sotra.csv")
    given = {"domain": "700x600", "rock": 1e-14, "permeability": 1e-8, "aperture": 1e-2}
    sotra = flow(network=network, **given, left="1013250", right="0")
    assert solve(sotra.problem, "bddc:adaptive=10").status == "converged"
    table = pd.read_csv(shared("data/fracture2d/ref_sotra_y500.csv")).dropna()
    ours = pressures(sotra, table[["Points:0", "Points:1"]].to_numpy())
    assert misfit(ours, table["pressure"].to_numpy()) < 0.05


def test_small_features():
    network = shared("data/fracture3d/network_small_features.csv")
    problem = get_case("fractures")(network=network, subdomains=4, ratio=4, front="q1", back="p0")
    assert solve(problem, "bddc").status == "converged"


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        ("0.7,0.5,0.2,0.5", "line 2: left out as a repeat"),
        ("0.3,0.3,0.3,0.3", "line 2: left out for having no extent"),
        ("2,2,3,3", "line 2: left out as outside"),
        ("0,0.2,0,0.8", "line 2: left out as lying in the boundary"),
        ("0.5,0.5,1.5,0.5", "line 2: cut at the boundary"),
        ("0.3,0.5,0.6,0.5", ""),
    ],
)
def test_flawed_networks_are_repaired(flow, extra, warning):
    Path("flawed.csv").write_text(f"0.2,0.5,0.7,0.5\n{extra}\n")
    assert warning in get_case("fractures")(network="flawed.csv", ratio=2).extras.warning
    length = flow(network="flawed.csv", ratio=2).scheme.strata[1].measure.sum()
    assert length == pytest.approx(0.8 if "cut" in warning else 0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100,100,300,200", "give the domain"),
        ("0,0,0.5,1,0,0.5,1,1,0.9,0,1,0.5", "line 1 is not plane"),
        ("0,0,0.5,1,1,0.5,1,0,0.5,0,1,0.5", "line 1 is not convex"),
        ("0,0,0.5,1,0,0.5,1,1,0.5,0", "line 1: a polygon needs"),
        ("0.1,0.2,0.3,0.4\n#REF!,0.2,0.8,0.9", "line 2: '#REF!' is not a number"),
        ("0.1,0.2,nan,0.4", "line 1: a value is not finite"),
        ("x0,y0,x1,y1,permeability\n0.1,0.2,0.3,0.4,-1", "line 2: permeability must be positive"),
    ],
)
def test_what_cannot_be_repaired_is_named(text, message):
    Path("bad.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        get_case("fractures")(network="bad.csv")


@pytest.mark.parametrize(
    "text",
    [
        "# START_X,END_X,START_Y,END_Y,APERTURE\n0.1,0.8,0.2,0.9,0.01",
        "Survey;;\nName;x0;y0;x1;y1;Aperture [m]\n\nF1;0,1;0,2;0,8;0,9;0,01",
        "FID,START_X,START_Y,END_X,END_Y,APERTURE,A,B,C\n1,0.1,0.2,0.8,0.9,0.01,7,8,9",
    ],
)
def test_tables_as_people_save_them(text):
    Path("saved.csv").write_text(text, encoding="utf-16")
    ((fracture,), _) = read_network(Path("saved.csv"))
    assert (fracture.corners.tolist(), fracture.aperture) == ([[0.1, 0.2], [0.8, 0.9]], 0.01)
