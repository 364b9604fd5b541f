"""Standings, laws of growth and the model of many cores, on figures that are made up."""

import math
from dataclasses import fields, replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ddbench.reports.analysis.growth import growth
from ddbench.reports.analysis.orders import convergences
from ddbench.reports.analysis.projection import Network, projected
from ddbench.reports.analysis.rankings import profile
from ddbench.reports.analysis.scaling import courses, lessons
from ddbench.reports.analysis.standings import shifted_mean, standings
from ddbench.reports.analysis.sweeps import Point, Sweep
from ddbench.reports.folder import read_folder
from ddbench.reports.plots.plot import Plot
from ddbench.reports.plots.ticks import log_ticks, tick_labels
from ddbench.reports.schema import Entrant, Figure, Phase, Ranking, Record, Work
from ddbench.reports.titles import in_words
from ddbench.suite import run

TEXTS = "case solver message case_spec solver_spec solver_doc command case_id solver_id id key"
BLANK = Record(
    **dict.fromkeys([*TEXTS.split(), "finished"], ""),
    **{name: {} for name in ("case_params", "solver_params", "settings")},
    status="converged",
    environment=None,
)
RATIOS = [4, 8, 16, 32, 64]


def record(iterations, coarse_size=10, seconds=1.0, caveat=None, **others):
    return replace(
        BLANK,
        iterations=iterations,
        coarse_size=coarse_size,
        setup_seconds=0.0,
        solve_seconds=seconds,
        caveats=["Unfair."] * bool(caveat),
        caveat_figures=[caveat] * bool(caveat),
        **others,
    )


def table(by=Figure.ITERATIONS, **solvers):
    records = {
        f"{name}{number}": replace(one, solver_spec=name)
        for name, own in solvers.items()
        for number, one in enumerate(own)
    }
    entrants = [
        Entrant(runs=[f"{name}{n}" for n in range(len(own))], is_baseline=name == "direct")
        for name, own in solvers.items()
    ]
    ranking = Ranking(track="track", version=1, description="", by=by, entrants=entrants)
    return {row.solver: row for row in standings(ranking, records, {})}


def test_problems_solved_come_first_and_ties_share_a_rank():
    rows = table(
        direct=[record(1), record(1)],
        fragile=[record(2), record(2, status="not-converged")],
        slow=[record(90), record(390)],
        twin=[record(390), record(90)],
        good=[record(20), record(20)],
    )
    ranks = {name: row.rank for name, row in rows.items()}
    assert list(ranks.items()) == [
        *[("good", 1), ("slow", 2), ("twin", 2), ("fragile", 4), ("direct", None)]
    ]
    assert rows["slow"].iterations == pytest.approx(math.sqrt(100 * 400) - 10)


def test_the_pareto_front_shows_what_a_larger_coarse_space_costs():
    solvers = {
        "large": [record(5, 1000, 3.0)],
        "small": [record(20, 10, 1.0)],
        "noisy": [record(20, 10, 1.1)],
        "worse": [record(21, 10, 1.0)],
        "silent": [record(30, None, 0.1)],
        "direct": [record(1, 0, 0.1)],
        "boastful": [record(0, 0, 0.01, self_reported=True)],
    }
    rows = table(**solvers)
    assert [name for name, row in rows.items() if row.pareto] == [
        "boastful",
        "large",
        "small",
        "noisy",
    ]
    assert rows["boastful"].text(Figure.SECONDS) == "10 ms*"
    assert rows["silent"].text(Figure.COARSE_SIZE) == "?"
    assert table(Figure.COARSE_SIZE, **solvers)["large"].rank == 5


def test_a_figure_with_a_caveat_wins_nothing():
    rows = table(nested=[record(2, caveat="iterations")], plain=[record(30)])
    assert [(row.solver, row.pareto) for row in rows.values()] == [
        *[("plain", True), ("nested", False)]
    ]
    assert rows["nested"].text(Figure.ITERATIONS) == "2.0†"


def test_neither_a_failure_nor_a_caveat_is_the_baseline_of_a_profile():
    runs = {
        "a": [record(10, case_id="1"), record(1, case_id="2", status="wrong")],
        "b": [record(30, case_id="1"), record(50, case_id="2")],
        "c": [record(2, case_id="1", caveat="iterations")],
    }
    assert profile(runs, "iterations") == {"a": [1, math.inf], "b": [3, 1], "c": [1]}


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=9))
def test_a_shifted_mean_lies_between_the_least_and_the_plain_mean(values):
    mean = shifted_mean(values, 10)
    assert min(values) * (1 - 1e-9) - 1e-9 <= mean <= sum(values) / len(values) * (1 + 1e-9) + 1e-9


@pytest.mark.parametrize(
    ("law", "formula"),
    [
        (lambda x: 3 * x, "3 (H/h)^1.00"),
        (lambda x: 0.5 * x**2, "0.5 (H/h)^2.00"),
        (lambda x: (1 + 2 * math.log(x)) ** 2, "(1 + 2 ln H/h)²"),
        (lambda x: 7, "7 (H/h)^0.00"),
    ],
)
def test_the_law_of_growth_is_found_with_its_constants(law, formula):
    found = growth(RATIOS, list(map(law, RATIOS)))
    assert (found.best.formula, found.remark) == (formula, "")
    assert found.best.misfit < 1e-9


def test_no_law_is_claimed_for_points_that_follow_none():
    assert growth(RATIOS, [5, 50, 5, 50, 5]).remark == "neither law fits"


def modelled(subdomains, iterations, setup, step):
    zero = dict.fromkeys((field.name for field in fields(Phase)), 0.0)
    counts = dict.fromkeys(("products", "local_solves", "coarse_solves", "coarse_unknowns"), 0)
    phases = {"setup": Phase(**zero | setup), "step": Phase(**zero | step)}
    work = Work(**counts, factor_entries=0, cpu_seconds=0.0, **phases)
    return record(iterations, subdomains=subdomains, work=work)


def test_the_model_is_the_formula_of_the_manual():
    step = {"largest_seconds": 0.1, "coarse_seconds": 0.02, "gathered_bytes": 4e7}
    step |= {"busiest_messages": 8, "busiest_bytes": 2e6, "reductions": 3}
    run = modelled(1000, 10, {"largest_seconds": 2.0, "serial_seconds": 0.5}, step)
    time = projected(run, Network(latency=1e-3, bandwidth=2))
    messages = 10 * ((8 + 3 * 10) * 1e-3 + 1e-3)
    assert vars(time) == pytest.approx(
        {"local": 3.0, "coarse": 10 * (0.02 + 0.02), "serial": 0.5, "messages": messages}
    )


def test_the_lessons_name_who_falls_behind_and_where_the_coarse_problem_takes_over():
    def point(count, iterations, coarse):
        step = {"largest_seconds": 1.0, "coarse_seconds": coarse}
        return Point(count, modelled(count, iterations, {}, step))

    series = {
        "One": [point(n, 5 * math.isqrt(n), 0) for n in (4, 64, 256, 1024)],
        "Two": [point(n, 10, n / 128) for n in (4, 64, 256, 1024)],
    }
    behind, takeover = lessons(courses(Sweep("subdomains", "", series=series), Network()))
    assert behind.startswith("One falls behind")
    assert "from 10 to 160" in behind
    assert "1.8 times that of Two" in behind
    assert takeover.endswith("in Two from 256 subdomains.")


@pytest.mark.parametrize(
    ("spec", "title"),
    [
        ("channels:contrast=1e6:partition=metis", "Channels, contrast 10⁶, METIS"),
        ("poisson:dim=3:ratio=8:subdomains=8x2", "Poisson, 3D, H/h = 8, 8×2 subdomains"),
        ("asm:coarse=/a/b/mine.py", "ASM + mine"),
        ("block:displacement=[asm:coarse=geneo]", "Block, displacement (ASM + GenEO)"),
    ],
)
def test_a_spec_in_words(spec, title):
    assert str(in_words(spec)) == title


@given(st.floats(-12, 8), st.floats(0.05, 16))
def test_a_logarithmic_axis_has_enough_ticks_in_one_notation(start, decades):
    ticks = log_ticks(10**start, 10 ** (start + decades))
    labels = tick_labels(ticks)
    assert 3 <= len(set(labels)) == len(ticks) <= 12
    assert len({any(sign in label for sign in "⁰¹²³⁴⁵⁶⁷⁸⁹") for label in labels}) == 1


def test_the_fitted_order_is_that_of_the_elements_and_is_drawn():
    cases = [
        "nonmatching:solution=smooth,plane:cells=6x8,12x16,24x32",
        "dg:degree=1:load=manufactured:ratio=2,4,8",
    ]
    run(cases=cases, solvers="direct", out="orders", jobs=1)
    page = Path("orders/report.html").read_text(encoding="utf-8")
    assert page.count("error_h1 against h, with the fitted order") >= 3
    assert len(list(Path("orders/figures").glob("sweep-1-error-*-against-h.svg"))) == 2
    records = read_folder("orders").records
    for case, wanted in (("smooth", [2, 1]), ("plane", [None, None]), ("dg", [2, 1])):
        own = [Point(0.0, record) for record in records if case in record.case_spec]
        found = {one.name: one.order for one in convergences(Sweep("ratio", "", series={"": own}))}
        assert [found["error_l2"], found["error_h1"]] == pytest.approx(wanted, abs=0.2)


def test_no_order_is_fitted_to_a_solvers_error_or_to_domains_of_other_shapes():
    def found(parameter, case, solver="direct"):
        run(cases=f"nonmatching:{case}", solvers=solver, out=case, report=False, jobs=1)
        points = [Point(0.0, record) for record in read_folder(case).records]
        return list(convergences(Sweep(parameter, "", series={"": points})))

    noise = found("cells", "solution=plane:element=p2:cells=6,12", "asm")
    assert [one.order for one in noise] == [None, None]
    assert found("subdomains", "solution=smooth:subdomains=2x1,4x1") == []
    assert found("subdomains", "solution=smooth:subdomains=4,8") == []
    squares = found("subdomains", "solution=smooth:subdomains=4,4x4")
    assert sorted(one.order for one in squares) == pytest.approx([1, 2], abs=0.1)


def test_a_complex_parameter_is_swept_by_its_modulus():
    run(
        cases="helmholtz-laplace:ratio=6",
        solvers="osm:robin=3+4j,6+8j",
        spectrum="exact",
        out="out",
    )
    assert "against |robin|" in Path("out/report.html").read_text()


@pytest.mark.parametrize("values", [(1, 20), (1.2e-4, 9e-4), (1.01e-9, 1.6e-9), (2e4, 9e4)])
def test_the_label_of_an_axis_is_clear_of_its_ticks_and_inside_the_figure(values):
    plot = Plot(("h", "log"), ("error", "log"), [])
    plot.axes.plot((1, 2), values)
    plot.finished().draw_without_rendering()
    label = plot.axes.yaxis.label.get_window_extent()
    ticks = [tick.get_window_extent().x0 for tick in plot.axes.get_yticklabels()]
    assert 0 <= label.x0 < label.x1 < min(ticks)
