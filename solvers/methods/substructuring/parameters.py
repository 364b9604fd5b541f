"""The parameters that several substructuring methods share."""

from typing import Annotated, Literal

from ... import Constraints, Range, Scaling, UsedIf

Primal = Annotated[Constraints, "what is continuous across the interface"]
Weights = Annotated[Scaling, "the weights of the average on the interface"]
Adaptive = Annotated[float | None, Range(1), "add a constraint for each local mode with λ above it"]
AdaptiveEdges = Annotated[float | None, Range(1), "another tolerance for the edges in 3D"]
DualPreconditioner = Annotated[
    Literal["dirichlet", "lumped"], "with the Schur complements, or their interface blocks K_ΓΓ"
]
Levels = Annotated[Literal[1, 2], "1, or 2 for a coarse space"]
CoarseFrom = Annotated[
    Literal["all", "interior"],
    UsedIf(levels=2),
    "adjoint solutions of every subdomain, or of those that touch no Dirichlet boundary",
]
