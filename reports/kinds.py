"""The kinds of findings. They are not equal evidence, so their counts are never added up."""

KINDS = ("number", "size", "yes-no", "claim")
PLURALS = dict(zip(KINDS, ("numbers", "sizes", "yes/no cells", "claims"), strict=True))
SIZES = ("unknowns", "subdomains")
# Theory makes these 1 for whole families of methods, so a printed 1 only says that it is one.
FIXED_AT_ONE = ("iterations", "condition", "lambda_min", "lambda_max")


def kind_of(quantity: str, printed: str, published: float | None) -> str:
    """The kind of a cell."""
    if published is None or printed.startswith(">"):
        return "yes-no"
    if quantity in SIZES or quantity.endswith(("_size", "_constraints")):
        return "size"
    return "yes-no" if quantity in FIXED_AT_ONE and abs(published - 1) <= 0.02 else "number"
