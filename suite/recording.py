"""The record of a run."""

from datetime import UTC, datetime

from ..reports.schema import Record, Status
from .environment import environment
from .planning.runs import Run


def new_record(run: Run, status: Status, message: str) -> Record:
    """Without any figures."""
    return Record(
        case=run.case.name,
        case_params=run.case.parameters,
        solver=run.solver.name,
        solver_params=run.solver.parameters,
        status=status,
        message=message,
        settings=run.settings.stored(),
        case_spec=run.case.spec,
        solver_spec=run.solver.spec,
        solver_doc=run.solver.doc,
        command=run.command,
        case_files=run.case.digests,
        solver_files=run.solver.digests,
        case_id=run.case.id,
        solver_id=run.solver.id,
        id=run.id,
        key=run.key,
        finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
        environment=environment(),
    )
