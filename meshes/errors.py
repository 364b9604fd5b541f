"""The one exception of this package."""


class MeshError(ValueError):
    """A mesh or partition cannot be made; the message names the cause."""
