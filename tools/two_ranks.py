"""Print the many-cores model's times for `asm` beside PETSc's real ones on two ranks.

It needs PETSc and two idle cores. Times are medians of set-up plus solve.
"""

import argparse
import statistics
import sys
import tempfile
from collections import defaultdict

from ddbench.reports.analysis.projection import Network, projected
from ddbench.reports.schema import Record, Status
from ddbench.reports.serialization import parse
from ddbench.suite import run

PROBLEMS = {
    "Poisson, 2D, boxes": "poisson:ratio=256",
    "Poisson, 2D, METIS": "poisson:ratio=256:partition=metis",
    "Poisson, 3D, boxes": "poisson:dim=3:element=q1:ratio=24",
    "Poisson, 3D, METIS": "poisson:dim=3:element=q1:ratio=24:partition=metis",
    "elasticity, 2D, METIS": "elasticity:ratio=112:partition=metis",
}
OURS, ONE_RANK, TWO_RANKS = "asm", "petsc:pc=asm:ranks=1", "petsc:pc=asm:ranks=2"
COLUMNS = ["problem", "unknowns", "model", "PETSc", "error", "model's speed-up", "PETSc's", "error"]


def measured(case: str, solvers: list[str]) -> list[Record]:
    """A new record for each solver, in their order."""
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        frame = run(
            cases=case,
            solvers=solvers,
            out=folder,
            report=False,
            jobs=1,
            on_record=lambda record: found.update({record["id"]: parse(Record, record)}),
        )
    records = [found[run_id] for run_id in frame["id"]]
    for record in records:
        if record.status != Status.CONVERGED:
            sys.exit(f"{record.solver_spec} on {case}: {record.status}: {record.message}")
    return records


def row(title: str, case: str, repeats: int) -> list[str]:
    """The solvers take turns, so that a slow spell of the machine falls on all of them."""
    solvers, samples = [OURS, ONE_RANK, TWO_RANKS], defaultdict(list)
    for _ in range(repeats):
        records = measured(f"{case}:subdomains=2:load=random", solvers)
        for solver, record in zip(solvers, records, strict=True):
            samples[solver].append(record.setup_seconds + record.solve_seconds)
        samples["model"].append(projected(records[0], Network()).seconds)
    ours, one_rank, two_ranks, model = (
        statistics.median(samples[name]) for name in (*solvers, "model")
    )
    speed_up, real_speed_up = ours / model, one_rank / two_ranks
    return [
        *(title, f"{records[0].unknowns:,}"),
        *(f"{model:.2f} s", f"{two_ranks:.2f} s", f"{model / two_ranks - 1:+.0%}"),
        *(f"{speed_up:.2f}", f"{real_speed_up:.2f}", f"{speed_up / real_speed_up - 1:+.0%}"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=3, help="runs of each solver (3)")
    repeats = parser.parse_args().repeat
    if repeats < 1:
        parser.error("--repeat must be at least 1")
    print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for title, case in PROBLEMS.items():
        print(f"| {' | '.join(row(title, case, repeats))} |", flush=True)


if __name__ == "__main__":
    main()
