"""`init` and `nightly`, with real asv and git, against a bare repository on this disk."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import COMMAND, ROOT, ddbench

from ddbench.reports.history import Night, Point, series_of
from ddbench.reports.page.history import write_history
from ddbench.reports.serialization import as_json
from ddbench.solvers import InputError
from ddbench.suite import init, run
from ddbench.suite.history import nightly as module
from ddbench.suite.history.asv_project import AsvProject
from ddbench.suite.history.branch import ResultsBranch
from ddbench.suite.history.earlier_nights import objection_of
from ddbench.suite.history.git import GitError
from ddbench.suite.history.nights import backfilled, write_night
from ddbench.suite.history.tracking import _version
from ddbench.suite.planning.fingerprint import digest
from ddbench.suite.planning.settings import Settings

STUDY = 'cases = ["poisson:ratio=8:load=random"]\nsolvers = ["my_solver.py"]\n'
NEW_KERNEL = 'import platform; platform.release = lambda: "9.9"; platform.node = lambda: "other"'


@pytest.fixture(autouse=True)
def _own_home(monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    monkeypatch.setenv("PATH", f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}")


def git(*words, cwd="."):
    identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
    return subprocess.check_output(["git", *identity, *words], cwd=cwd, text=True).strip()


def commit(folder, subject):
    git("add", ".", cwd=folder)
    git("commit", "--quiet", "--allow-empty", "-m", subject, cwd=folder)
    return git("rev-parse", "HEAD", cwd=folder)


@pytest.mark.long
def test_one_history_over_new_clones_and_kernels_until_a_regression_is_accepted(monkeypatch):
    assert ddbench("init", "first").returncode == 0
    Path("first/study.toml").write_text(STUDY)
    git("init", "--quiet", "--bare", "remote.git")
    git("remote", "add", "origin", "../remote.git", cwd="first")
    commits = [commit("first", "Start")]
    first = ddbench("nightly", cwd="first")
    assert (first.returncode, "NO BASELINE" in first.stderr) == (0, True), first.stderr
    assert "NO BASELINE" in Path("first/.asv/tonight/compare.md").read_text()
    assert git("status", "--porcelain", cwd="first") == ""

    solver = Path("first/my_solver.py")
    solver.write_text(solver.read_text().replace("vertices+edges", "vertices"))
    commits += [commit("first", "Drop the <edges>"), commit("first", "Go on")]
    git("push", "--quiet", "origin", "HEAD:refs/heads/code", cwd="first")
    shutil.rmtree("first")
    git("clone", "--quiet", "--no-checkout", "--branch", "code", "remote.git", "second")
    Path("sitecustomize.py").write_text(NEW_KERNEL)
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    git("checkout", "--quiet", commits[1], cwd="second")
    assert ddbench("nightly", cwd="second").returncode == 1

    shutil.rmtree("second/.asv")
    git("checkout", "--quiet", commits[2], cwd="second")
    script = ["sh", ROOT / "tools/nightly.sh"]
    accepted = subprocess.run(script, cwd="second", env=os.environ | {"ACCEPT": "1"})
    assert accepted.returncode == 0
    assert "| regression |" in Path("second/.asv/tonight/compare.md").read_text()
    (baseline,) = git(
        "ls-tree", "--name-only", "ddbench-results:last-good/runs", cwd="remote.git"
    ).split()
    assert Path("second/.asv/tonight/runs", baseline).read_text().strip() == git(
        "show", f"ddbench-results:last-good/runs/{baseline}", cwd="remote.git"
    )

    page = Path("second/.asv/tonight/history.html").read_text()
    assert "3 nights" in page
    assert (
        f"{commits[1][:8]}</code>"
        in page.partition("<summary>")[2].partition("Drop the &lt;edges&gt;")[0]
    )
    assert "http" not in page
    site = Path("second/.asv/html")
    assert len(list(site.glob("graphs/**/machine-*/*track_iterations.json"))) == 1
    revisions = json.loads((site / "index.json").read_text())["revision_to_hash"]
    regressions = json.loads((site / "regressions.json").read_text())["regressions"]
    (jumps,) = [entry[-1] for entry in regressions if "track_iterations" in entry[0]]
    assert [revisions[str(jump[1])] for jump in jumps] == [commits[1]]


@pytest.mark.slow
def test_two_studies_with_one_case_both_run():
    shutil.copytree(ROOT / "examples/team", "team")
    for name, tol in (("study", 1e-2), ("other", 1e-8)):
        Path(f"team/{name}.toml").write_text(
            f'cases = ["poisson:ratio=3"]\nsolvers = ["asm"]\ntol = {tol}'
        )
    benchmarks = Path("team/benchmarks/study.py")
    last = benchmarks.read_text().splitlines()[-1]
    benchmarks.write_text(f"{benchmarks.read_text()}{last.replace('study.toml', 'other.toml')}\n")
    git("init", "--quiet", "team")
    commit("team", "Start")
    result = ddbench("nightly", "--require-baseline", cwd="team")
    assert (result.returncode, result.stderr.count("FAILED")) == (1, 1), result.stderr
    (stored,) = Path("team/.asv/results").glob("*/*-existing-*.json")
    rows = json.loads(stored.read_text())["results"]
    loose, tight = sorted(row[0][0] for name, row in rows.items() if name.endswith("iterations"))
    assert loose < tight
    assert not Path("team/.asv/last-good").exists()


def test_a_version_follows_the_settings_and_keeps_that_of_the_defaults():
    others = [Settings(norm="natural"), Settings(start="random"), Settings(threads=2)]
    assert len({_version("mesh", one) for one in (Settings(), *others)}) == 4
    assert _version("mesh", Settings()) == digest("mesh", 1e-8, None)


def test_init_overwrites_nothing_and_its_test_passes():
    Path(".gitignore").write_text("mine")
    assert init() == init()
    assert Path(".gitignore").read_text().split().count(".asv/") == 1
    assert (
        subprocess.run([sys.executable, "-m", "pytest", "-q", "test_my_solver.py"]).returncode == 0
    )
    Path("study.toml").write_text("mine")
    Path("my_solver.py").unlink()
    with pytest.raises(InputError, match=r"study\.toml would be overwritten"):
        init()
    assert not Path("my_solver.py").exists()


@pytest.mark.slow
def test_a_subfolder_has_its_own_workflow_and_branch_and_failures_are_told_apart():
    git("init", "--quiet")
    assert Path(".github/workflows/nightly-sub-fast.yml") in init("sub/fast")
    Path("sub/fast/study.toml").write_text(f"{STUDY}max_iterations = 1\n")
    Path("sub/fast/benchmarks/own.py").write_text("def track_mine():\n    raise ValueError\n")
    commit(".", "Start")
    result = ddbench("nightly", "--accept", cwd="sub/fast")
    assert (result.returncode, "benchmarks failed: own.track_mine (" in result.stderr) == (1, True)
    assert git("ls-tree", "--name-only", "ddbench-results-sub-fast").split() == [
        "nights",
        "results",
    ]


def night(number, hardware="one", **figures):
    point = Point("case", "solver", "converged", **figures)
    return Night(f"{number:08}", "", number, number, hardware, [point])


def test_a_lost_baseline_is_no_first_night():
    solved = [SimpleNamespace(status="converged")]
    assert module._gate(module.Outcome(), None, False, solved) == ""
    write_night(Path(".asv/nights"), replace(night(1), is_baseline=True))
    assert "lost" in module._gate(module.Outcome(), None, False, solved)


def steps(nights):
    (series,) = series_of(nights)
    return [(step.night, step.words) for step in series.steps]


def test_a_creep_shows_and_rounding_does_not():
    counts = [100, 101, 99, 102, 103, 104, 104]
    assert steps([night(k, iterations=n) for k, n in enumerate(counts)]) == [
        (5, "iterations 100 → 104")
    ]


def good(number, **figures):
    return replace(night(number, **figures), environment=f"host {number}", is_baseline=True)


def test_the_margins_for_rounding_do_not_add_up():
    earlier = [good(0, iterations=9), good(1, iterations=10)]
    assert objection_of(earlier, night(2, iterations=10)) == ""
    assert "iterations 9 → 11" in objection_of(earlier, night(2, iterations=11))
    earlier[1] = replace(earlier[1], is_accepted=True)
    assert objection_of(earlier, night(2, iterations=11)) == ""


def test_a_regression_does_not_pass_as_rounding_on_another_host():
    earlier = [good(0, iterations=9), replace(night(1, iterations=10), environment="host 0")]
    assert "iterations 9 → 10" in objection_of(earlier, night(2, iterations=10))
    assert objection_of(earlier, night(2, iterations=9)) == ""


def test_a_changed_case_does_not_hide_a_worse_solver():
    earlier = [good(0, iterations=10, problem="a")]
    assert objection_of(earlier, night(1, iterations=11, problem="b")) == ""
    words = "the mesh or the case, iterations 10 → 27"
    assert words in objection_of(earlier, night(1, iterations=27, problem="b"))


def test_times_that_the_gate_would_not_judge_blame_no_commit():
    assert steps([night(k, seconds=t, is_timed=False) for k, t in enumerate([1, 2, 2])]) == []


def test_a_time_changes_when_it_stays_changed_on_the_same_hardware():
    times = [("a", 1), ("a", 2), ("a", 1), ("b", 3), ("b", 3), ("a", 1), ("a", 2), ("a", 2)]
    nights = [night(k, hardware, seconds=value) for k, (hardware, value) in enumerate(times)]
    assert steps(nights) == [(6, "time 1 s → 2 s")]
    Path("history.json").write_text(as_json(nights))
    assert write_history(Path()).read_text().count("<polyline") == 2


def test_what_asv_run_files_elsewhere_joins_the_series():
    init()
    commits = [commit(".", "Old"), commit(".", "New")]
    names = [f"study.case.track_{figure}" for figure in ("iterations", "solve_seconds")]
    about = {name: {"version": "1", "pretty_name": "case: figure"} for name in names}
    files = {"benchmarks.json": about}
    for own, python, cpu in zip(commits, ("3.11", "/usr/bin/python3"), "AB", strict=True):
        files[f"{cpu}/{own[:8]}.json"] = {
            "commit_hash": own,
            "date": 1,
            "result_columns": ["result", "params", "version"],
            "params": {"python": python, "cpu": cpu, "num_cpu": "2", "os": cpu, "ram": cpu},
            "results": {name: [[7], [["'asm'"]], "1"] for name in names},
        }
    for name, content in files.items():
        Path(".asv/results", name).parent.mkdir(parents=True, exist_ok=True)
        Path(".asv/results", name).write_text(json.dumps(content))
    project = AsvProject(Path(".asv"))
    refiled = [file for file in project._refiled().values() if "results" in file]
    series = [{str(f["params"]) for f in refiled if name in f["results"]} for name in names]
    assert list(map(len, series)) == [1, 2]
    (found,) = backfilled(project, [replace(night(1), commit=commits[1])])
    assert (found.subject, found.points) == ("Old", [Point("case", "asm", "converged", 7)])


def opened(clone, monkeypatch, remote=None):
    monkeypatch.chdir(clone)
    branch = ResultsBranch(
        "results", remote, {name: Path("work", name) for name in ("nights", "last-good")}
    )
    branch.restore()
    return branch


def record(name):
    for folder in ("nights", "last-good"):
        shutil.rmtree("work/last-good", ignore_errors=True)
        Path("work", folder).mkdir(parents=True, exist_ok=True)
        Path("work", folder, name).write_text(name)


def test_nights_that_race_or_could_not_push_are_all_kept(monkeypatch):
    git("init", "--quiet", "--bare", "remote.git")
    a, b, remote = (Path(name).absolute() for name in ("a", "b", "remote.git"))
    for clone in (a, b):
        git("clone", "--quiet", str(remote), str(clone))
    slow, quick = opened(a, monkeypatch), opened(b, monkeypatch)
    record("quick")
    quick.save("quick")
    monkeypatch.chdir(a)
    record("slow")
    slow.save("slow")

    cut_off = opened(b, monkeypatch)
    record("offline")
    remote.rename(away := remote.with_name("away"))
    with pytest.raises(GitError):
        cut_off.save("offline")
    with pytest.raises(GitError):
        opened(b, monkeypatch)
    away.rename(remote)
    shutil.rmtree("work")
    opened(b, monkeypatch).save("again")
    kept = git("ls-tree", "-r", "--name-only", "results", cwd=remote).split()
    assert kept == ["last-good/offline", "nights/offline", "nights/quick", "nights/slow"]
    assert slow.has_yielded


def test_the_teams_baseline_outlasts_one_that_was_never_judged_by_it(monkeypatch):
    git("init", "--quiet", "--bare", "remote.git")
    a, b, c, remote = (Path(name).absolute() for name in ("a", "b", "c", "remote.git"))
    for clone in (a, b):
        git("clone", "--quiet", str(remote), str(clone))
    for clone, name, place in ((a, "good", None), (b, "weak", "none")):
        branch = opened(clone, monkeypatch, place)
        record(name)
        branch.save(name)
    opened(b, monkeypatch)
    assert os.listdir("work/last-good") == ["good"]
    git("clone", "--quiet", str(remote), str(c))
    opened(c, monkeypatch, "none")
    assert os.listdir("work/last-good") == ["good"]
    Path("work/nights/good").write_text("")
    opened(c, monkeypatch)
    assert Path("work/nights/good").read_text() == "good"


def test_what_may_become_the_baseline(monkeypatch):
    """The study runs without asv here, which the other tests have."""

    def outcome(*solvers, case="poisson:ratio=4", **options):
        def measure(self, commit, tonight, progress):
            hashes.append(commit)
            run(cases=[case], solvers=solvers, out=tonight, report=False, max_iterations=8)
            return True

        monkeypatch.setattr(AsvProject, "run", measure)
        found = module.nightly(**options).attrs
        return found["is_baseline"], " ".join(found["failures"])

    init()
    hashes = []
    monkeypatch.setattr(module, "_publish", lambda *_, **__: None)
    Path("broken.py").write_text(
        "from ddbench.solvers import solver\n@solver\ndef broken(problem):\n    raise ValueError\n"
    )
    assert "must converge" in outcome("bddc", case="helmholtz")[1]
    assert outcome("bddc") == (True, "")
    assert "a new run must converge" in outcome("bddc", "none")[1]
    assert not outcome("bddc", "broken.py", accept=True)[0]
    assert outcome("bddc", "none", accept=True) == (True, "")

    commit(".", "Start")
    Path("my_solver.py").write_text("# not committed")
    assert outcome("bddc", "none") == (False, "")
    assert outcome("bddc", "none", accept=True) == (True, "")
    assert hashes[-2:] == [None, None]

    commit(".", "More")
    assert outcome("direct", branch="feature") == (True, "")
    assert outcome("bddc", "none") == (True, "")
    kept = (git("ls-tree", f"{name}:nights") for name in ("feature", "ddbench-results"))
    assert [len(nights.splitlines()) for nights in kept] == [1, 8]


def test_a_branch_of_code_is_not_taken_for_results():
    init()
    commit(".", "Start")
    result = ddbench("nightly", "--branch", git("branch", "--show-current"))
    assert (result.returncode, "is checked out" in result.stderr) == (2, True)
    Path("nights").mkdir()
    Path("nights/notes").write_text("of the code")
    git("branch", "code", commit(".", "More"))
    with pytest.raises(InputError, match="holds more than nights"):
        module.nightly(branch="code")
