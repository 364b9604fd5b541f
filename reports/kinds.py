"""Which kind of evidence a printed cell is."""

from .schema import FindingKind

PLURALS = dict(zip(FindingKind, ("numbers", "sizes", "yes/no cells", "claims"), strict=True))
SIZES = ("unknowns", "subdomains")
# Theory makes these 1 for whole families of methods, so a printed 1 only says that it is one.
FIXED_AT_ONE = ("iterations", "condition", "lambda_min", "lambda_max")


def kind_of(quantity: str, printed: str, published: float | None) -> FindingKind:
    """The kind of a cell."""
    if published is None or printed.startswith(">"):
        return FindingKind.YES_NO
    if quantity in SIZES or quantity.endswith(("_size", "_constraints")):
        return FindingKind.SIZE
    return (
        FindingKind.YES_NO
        if quantity in FIXED_AT_ONE and abs(published - 1) <= 0.02
        else FindingKind.NUMBER
    )
