"""One solver on one case: the unit of work."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property

from ...solvers.plugins.parameters import Value
from .fingerprint import digest, product_digest
from .settings import Settings


@dataclass(frozen=True)
class Choice:
    """A case or a solver with every parameter resolved.

    spec: a SPEC that selects it, with the parameters that the user named.
    payload: its pickled reference and arguments, opened only in a process that may die.
    sources: a digest of the user's code and input files.
    broken: why the user's file cannot be loaded, or "".
    """

    name: str
    reference: str
    parameters: Mapping[str, Value]
    spec: str
    doc: str = ""
    payload: bytes = b""
    sources: str = ""
    broken: str = ""

    @cached_property
    def id(self) -> str:
        return digest(self.reference, self.parameters)


@dataclass(frozen=True)
class Run:
    case: Choice
    solver: Choice
    settings: Settings

    @cached_property
    def id(self) -> str:
        """What is being measured. A folder holds one record for each."""
        return digest(self.case.id, self.solver.id, asdict(self.settings))

    @cached_property
    def key(self) -> str:
        """The same, with the code and input behind it. A record with this key is up to date."""
        return digest(self.id, self.case.sources, self.solver.sources, product_digest())
