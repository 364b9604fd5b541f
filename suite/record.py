"""What is stored of each run."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any

from ..solvers.plugins.parameters import Value
from .environment import environment
from .planning.runs import Run


@dataclass(frozen=True, kw_only=True)
class Record:
    """The fields are described in docs/formats.md."""

    case: str
    case_params: Mapping[str, Value]
    solver: str
    solver_params: Mapping[str, Value]
    status: str
    message: str
    unknowns: int | None = None
    subdomains: int | None = None
    coarse_size: int | None = None
    iterations: float | None = None
    condition: float | None = None
    lambda_min: float | None = None
    lambda_max: float | None = None
    residual: float | None = None
    residual_floor: float | None = None
    setup_seconds: float | None = None
    solve_seconds: float | None = None
    peak_memory_mb: float | None = None
    self_reported: bool = False
    krylov: str | None = None
    outputs: Mapping[str, float] = field(default_factory=dict)
    steps: Mapping[str, list[float | None]] = field(default_factory=dict)
    residual_history: list[float] = field(default_factory=list)
    ritz_values: list[float] = field(default_factory=list)
    timing_samples: Mapping[str, list[float]] = field(default_factory=dict)
    settings: Mapping[str, Value]
    mesh_hash: str | None = None
    case_fingerprint: list[float] = field(default_factory=list)
    output: str = ""
    case_spec: str
    solver_spec: str
    solver_doc: str
    command: str | None
    case_id: str
    solver_id: str
    id: str
    key: str
    finished: str
    environment: Mapping[str, Any]

    @classmethod
    def of(cls, run: Run, status: str, message: str, **figures: Any) -> "Record":
        return cls(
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
            case_id=run.case.id,
            solver_id=run.solver.id,
            id=run.id,
            key=run.key,
            finished=datetime.now(UTC).isoformat(timespec="milliseconds"),
            environment=environment(),
            **figures,
        )

    def as_json(self) -> dict[str, Any]:
        return dict(finite(asdict(self)))


def finite(value: Any) -> Any:
    """Strict JSON has null for a number that is not finite."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
