"""A study as benchmarks for asv."""

import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ...reports.labels import short_spec
from ...reports.schema import FAULTS, Record, Status
from ...reports.serialization import parse
from ..api import run
from ..execution.drivers.base import driver_for
from ..execution.inspection import in_isolation, isolated_planner
from ..execution.loading import build, load_case
from ..execution.worker import Worker
from ..planning.fingerprint import digest
from ..planning.runs import Choice, Run
from ..planning.settings import Limits
from ..planning.study import load_study

UNITS = {"iterations": "iterations", "condition": "ratio", "coarse_size": "unknowns"}
UNITS |= {"setup_seconds": "seconds", "solve_seconds": "seconds", "peak_memory": "bytes"}
STUDY_SECONDS = 6 * 3600


def asv_benchmarks(study: str | Path) -> dict[str, type]:
    """A class for each case of a study, whose parameter is the solver. In a module of asv's
    benchmark folder: `globals().update(asv_benchmarks("study.toml"))`.

    The study runs once, into $DDBENCH_RESULTS if that is set, and every figure is read from its
    records. A benchmark's history lasts until its case, mesh or stopping rule changes.

    Parameters
    ----------
    study : str or Path
        A built-in study, or a TOML file.

    Examples
    --------
    >>> _ = Path("own.toml").write_text('cases = ["poisson"]\\nsolvers = ["asm", "bddc"]')
    >>> asv_benchmarks("own.toml")["poisson"].params
    [['asm', 'bddc']]
    """
    module = sys._getframe(1).f_globals["__name__"]
    groups: dict[str, list[Run]] = {}
    with Worker() as worker:
        for one in isolated_planner(worker, Limits()).runs(load_study(study).groups):
            groups.setdefault(digest(one.case.id, vars(one.settings)), []).append(one)
        classes: dict[str, type] = {}
        for runs in groups.values():
            name = re.sub(r"\W+", "_", short_spec(runs[0].case.spec)).strip("_")
            name += "_" * sum(other.rstrip("_") == name for other in classes)
            # Only asv's discovery reads the version, for which the case must be built.
            built = partial(_identity, runs[0].case)
            identity = in_isolation(worker, built, Limits()) if "discover" in sys.argv else ""
            version = digest(str(identity), runs[0].settings.tol, runs[0].settings.krylov)
            classes[name] = type(name, (), _members(study, runs, version) | {"__module__": module})
    return classes


def _identity(case: Choice) -> list[object]:
    facts = driver_for(build(load_case(case), Limits())).facts()
    return [facts.mesh_hash, [f"{figure:.3e}" for figure in facts.case_fingerprint]]


def _members(study: str | Path, runs: list[Run], version: str) -> dict[str, object]:
    ids = {short_spec(one.solver.spec): one.id for one in runs}

    def setup_cache(self: object) -> dict[str, Record]:
        with tempfile.TemporaryDirectory() as scratch:
            records: list[dict[str, object]] = []
            out = os.environ.get("DDBENCH_RESULTS") or scratch
            run(
                study,
                out=out,
                report=False,
                force=True,
                on_record=records.append,
            )
        return {record.id: record for record in map(partial(parse, Record), records)}

    def tracker(figure: str) -> Callable[..., float]:
        def track(self: object, records: dict[str, Record], solver: str) -> float:
            record = records[ids[solver]]
            if record.status in (*FAULTS, Status.NOT_CONVERGED):
                raise RuntimeError(f"{record.status}: {record.message}")
            memory = 1e6 * (record.peak_memory_mb or 0)
            value = memory if figure == "peak_memory" else getattr(record, figure)
            return float("nan" if value is None or record.status != Status.CONVERGED else value)

        title = f"{short_spec(runs[0].case.spec)}: {figure.replace('_', ' ')}"
        track.__name__ = f"track_{figure}"
        vars(track).update(
            unit=UNITS[figure], version=version, pretty_name=title, pretty_source=title
        )
        return track

    vars(setup_cache)["timeout"] = STUDY_SECONDS
    shared = {"params": [list(ids)], "param_names": ["solver"], "setup_cache": setup_cache}
    return shared | {f"track_{figure}": tracker(figure) for figure in UNITS}
