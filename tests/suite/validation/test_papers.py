"""The built-in papers: what their files must hold, and that they tell right from wrong."""

import re
from pathlib import Path

import pytest
from helpers import shared
from small_paper import validate_command

from ddbench.solvers.plugins.spec import as_spec
from ddbench.suite import validate
from ddbench.suite.execution.worker import Worker
from ddbench.suite.planning.planner import Planner
from ddbench.suite.planning.settings import Limits
from ddbench.suite.validation.checks import checks_of
from ddbench.suite.validation.claims import instances
from ddbench.suite.validation.controls import trials
from ddbench.suite.validation.papers import load_paper, paper_files
from ddbench.suite.validation.plan import Plan, Substitute
from ddbench.suite.validation.printed import Outcome

papers = pytest.mark.parametrize("name", paper_files())

# Where a paper's first method is slow, or has no claim that compares it with another.
HELD = {"farhat-dph": "static-BDDC", "heinlein-agdsw": "AGDSW-E", "galvis-contrast": "8-random"}
# Starting a worker takes longer than their runs, so they share one.
SMALL = [
    "ayuso-auxiliary",
    "badea-inequalities",
    "bertoluzza-three-field",
    "bonazzoli-maxwell",
    "brenner-multiplicative",
    "brenner-oh",
    "chen-control",
    "ciaramella-partition",
    "claeys-sphere",
    "cocquet-dispersion",
    "cocquet-shifted",
    "delourme-control",
    "discacciati-stokes-darcy",
    "dohr-heat-bem",
    "galvis-conservative",
    "gander-circuits",
    "gander-control",
    "gander-optimal-coarse",
    "gander-paraexp",
    "gander-vanzan",
    "gander-zhang",
    "garay-asynchronous",
    "garay-rectangles",
    "gervasio-elliptic",
    "gervasio-heterogeneous",
    "goetschel-pfasst",
    "gong-elimination",
    "haynes-mesh",
    "hybrid-feti",
    "isogeometric-stokes",
    "jiang-parareal-waveform",
    "klawonn-eigensolvers",
    "klawonn-inexact",
    "klawonn-inner-newton",
    "madureira-spectral",
    "marcinkowski-vertex",
    "nestola-immersed",
    "neumueller-monte-carlo",
    "pearson-interior-point",
    "zampini-nedelec",
]
TEXTS = {
    "adler-biot": ("dd24", 140, 1290),
    "ayuso-auxiliary": ("dd24", 13912, 14494),
    "badea-inequalities": ("dd24", 7142, 8575),
    "bertoluzza-three-field": ("dd15", 153, 707),
    "bjorstad-shem": ("dd24", 8576, 8996),
    "bonazzoli-helmholtz": ("dd24", 8997, 9606),
    "bonazzoli-maxwell": ("dd24", 9607, 10062),
    "brenner-multiplicative": ("dd24", 1293, 2587),
    "brenner-oh": ("dd24", 31843, 32209),
    "chaouqui-crosspoint": ("dd24", 10063, 10764),
    "chen-control": ("dd24", 10765, 11329),
    "ciaramella-partition": ("dd24", 11330, 11894),
    "claeys-sphere": ("dd24", 11895, 12376),
    "cocquet-dispersion": ("dd24", 12930, 13409),
    "cocquet-shifted": ("dd24", 12377, 12929),
    "colli-franzone-cardiac": ("dd24", 2588, 3055),
    "delourme-control": ("dd24", 13410, 13911),
    "discacciati-stokes-darcy": ("dd24", 14495, 15083),
    "dohr-heat-bem": ("dd24", 15084, 15601),
    "farhat-dph": ("dd15", 725, 1156),
    "fischer-sem": ("dd15", 1170, 1479),
    "galvis-conservative": ("dd24", 15602, 16861),
    "galvis-contrast": ("dd24", 3056, 3962),
    "gander-circuits": ("dd24", 18280, 19135),
    "gander-control": ("dd24", 19136, 20097),
    "gander-optimal-coarse": ("dd24", 17937, 18279),
    "gander-paraexp": ("dd24", 16862, 17936),
    "gander-song": ("dd24", 20098, 20668),
    "gander-vanzan": ("dd24", 20669, 21640),
    "gander-zhang": ("dd24", 21641, 22118),
    "garay-asynchronous": ("dd24", 22119, 23002),
    "garay-rectangles": ("dd24", 32210, 33036),
    "gervasio-elliptic": ("dd24", 23003, 23634),
    "gervasio-heterogeneous": ("dd24", 3963, 5096),
    "goetschel-pfasst": ("dd24", 24041, 24429),
    "gong-elimination": ("dd24", 23635, 24040),
    "haynes-mesh": ("dd24", 5097, 5909),
    "heinlein-agdsw": ("dd24", 24430, 24900),
    "heinlein-rgdsw": ("dd24", 24950, 25239),
    "hofer-ieti": ("dd24", 25240, 25840),
    "hybrid-feti": ("dd24", 33037, 33442),
    "isogeometric-stokes": ("dd24", 31316, 31842),
    "jiang-parareal-waveform": ("dd24", 25841, 26192),
    "kako-dtn": ("dd15", 1505, None),
    "kim-adaptive": ("dd24", 27460, 28022),
    "klawonn-eigensolvers": ("dd24", 26193, 26583),
    "klawonn-inexact": ("dd24", 26584, 26985),
    "klawonn-inner-newton": ("dd24", 26986, 27459),
    "krzyzanowski-dg": ("dd24", 28023, 28661),
    "madureira-spectral": ("dd24", 28662, 29278),
    "marcinkowski-vertex": ("dd24", 29279, 29680),
    "nestola-immersed": ("dd24", 29681, 30183),
    "neumueller-monte-carlo": ("dd24", 30184, 30751),
    "nordbotten-fractures": ("dd24", 5910, 6665),
    "pearson-interior-point": ("dd24", 30752, 31315),
    "widlund-small-coarse": ("dd24", 33443, 33796),
    "zampini-nedelec": ("dd24", 6666, 7141),
}
BROKEN_WEIGHTS = """
from ddbench.solvers import get_solver, solver

@solver
def lopsided(problem):
    return get_solver("bnn")(problem, scaling="./shares.py", start="zero")
"""
LOPSIDED_SHARES = """
from ddbench.solvers import scaling

@scaling
def lopsided(problem, parts):
    return 1.0 + parts.copies.labels % 2
"""


def plan(**options):
    return Plan(Planner(Worker(), Limits(memory=1e3)), **options)


def without_row_parameters(method):
    return re.sub(r":\w+=\{.*?\}(?![^\[]*\])", "", method.solver)  # but for nested ones


@papers
def test_the_printed_column_meets_each_claim_and_a_bound_of_its_own_has_a_source(name):
    for table in load_paper(name).content.tables:
        for claim in table.claims:
            for instance in instances(claim, table):
                if instance.published is None or claim.stated is not None:
                    assert claim.source
                else:
                    assert instance.target.admits(Outcome(instance.published, "converged"))


@papers
def test_each_method_has_controls_and_a_quick_check_for_them(name):
    paper = load_paper(name)
    assert any(row.mark == "quick" for table in paper.content.tables for row in table.lines)
    tried = list(trials(plan(quick=True), paper))
    for label, method in paper.content.methods.items():
        own = [trial for trial in tried if trial.method == label]
        baselines = set() if method.solver == "direct" else {"direct", "jacobi"}
        baselines -= {method.solver, *method.equivalent}
        assert baselines < {trial.control for trial in own} - {""}
        assert {check.finding.verdict for check in own[0].checks} & {"match", "consistent"}


@papers
def test_as_makes_the_very_runs_of_each_method_and_drops_no_finding(name):
    paper, everything = load_paper(name), plan()
    plain = {repr(check.finding): check.runs for check in checks_of(everything, paper)}
    met = set()
    for label, method in paper.content.methods.items():
        substitute = Substitute([label], as_spec(without_row_parameters(method)))
        for check in checks_of(everything, paper, substitute):
            met.add(repr(check.finding))
            assert [run.id for run in check.runs] == [run.id for run in plain[repr(check.finding)]]
    assert met == plain.keys()


@pytest.mark.long
def test_the_quick_rows_of_the_small_papers_hold():
    frame = validate(SMALL, quick=True, report=False, jobs=1)
    assert "fail" not in set(frame.verdict)
    assert set(frame[frame.verdict.isin(["match", "consistent"])].paper) == set(SMALL)


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=[pytest.mark.slow] * (x in SMALL)) for x in paper_files()]
)
@pytest.mark.long
def test_as_accepts_the_papers_own_method_on_the_quick_rows(name):
    methods = load_paper(name).content.methods
    label = HELD.get(name, next(iter(methods)))
    solver = without_row_parameters(methods[label])
    frame = validate(name, solver=solver, held_to=label, quick=True, report=False, jobs=1)
    assert "fail" not in set(frame.verdict)
    assert set(frame.verdict) & {"match", "consistent", "differs"}


@papers
def test_every_printed_table_is_in_the_file_or_named_with_a_reason(name):
    file, first, last = TEXTS.get(name, (name, 0, None))
    lines = shared(f"papers/{file}.txt").read_text().split("\n")[first:last]
    printed = set(re.findall(r"\b(?:Table|TABLE)\s+(\d|[IV]+)\b", " ".join(lines)))
    paper = load_paper(name).content
    names = [table.name for table in paper.tables] + list(paper.omitted)
    assert printed <= set(re.findall(r"\w+", " ".join(names)))


@pytest.mark.parametrize(
    ("name", "solver", "label"),
    [
        ("colli-franzone-cardiac", "jacobi", "elliptic"),
        ("colli-franzone-cardiac", "direct", "VE"),
        ("bjorstad-shem", "direct", "SHEM3"),
        ("heinlein-agdsw", "asm:coarse=agdsw:threshold=1e-3:slab=42", "AGDSW-E"),
    ],
)
@pytest.mark.long
def test_wrong_methods_fail(name, solver, label):
    result, findings = validate_command(
        name, "--solver", solver, "--as", label, "--quick", "--no-report"
    )
    assert result.returncode == 1
    assert any(f["verdict"] == "fail" and f["status"] == "converged" for f in findings)


def test_broken_weights_fail():
    Path("broken.py").write_text(BROKEN_WEIGHTS)
    Path("shares.py").write_text(LOPSIDED_SHARES)
    result, findings = validate_command(
        "pasquetti-fekete", "--solver", "broken.py", "--as", "bnn", "--quick"
    )
    assert result.returncode == 1
    findings = [finding for finding in findings if finding["verdict"] != "skipped"]
    assert {finding["method"] for finding in findings} == {"BNN"}
    assert {f["status"] for f in findings} == {"converged"}
    assert {f["verdict"] for f in findings if f["quantity"] == "condition"} == {"fail"}
    assert "fail" in Path("results/validate/report.html").read_text()


@pytest.mark.parametrize("name", ["chaouqui-crosspoint", "pasquetti-fekete", "toselli-feti"])
@pytest.mark.slow
def test_the_controls_of_the_cheapest_papers_are_rejected(name):
    assert set(validate(name, controls=True, report=False).verdict) == {"rejected"}


def test_the_count_that_depends_on_the_processor_matches():
    """Table II, square, I = 8: NN takes 125 steps with some BLAS kernels, for a printed 129."""
    text = load_paper("pasquetti-fekete").path.read_text(encoding="utf-8").replace(" | quick", "")
    Path("one.toml").write_text(re.sub(r"(false  8 \| 129 .*)", r"\1 | quick", text), "utf-8")
    frame = validate("one.toml", quick=True, perturb=2, report=False)
    (cell,) = frame.query("printed == '129'").to_dict("records")
    assert cell["verdict"] == "match"
    assert abs(cell["measured"] - 129) <= 3 or "perturbed" in cell["note"]


@pytest.mark.filterwarnings("error::ddbench.solvers.Notice")
@pytest.mark.parametrize("name", paper_files())
def test_no_paper_sets_a_parameter_in_vain(name):
    plan = Plan(Planner(None, Limits()), quick=True)
    assert any(check.runs for check in checks_of(plan, load_paper(name)))
