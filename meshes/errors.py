"""The one exception of this package."""


class MeshError(ValueError):
    """A mesh or partition cannot be made; the message names the cause.

    Examples
    --------
    >>> try:
    ...     metis_partition(box_mesh((1, 1)), 2)
    ... except MeshError:
    ...     print("too few cells")
    too few cells
    """
