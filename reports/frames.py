"""Records as a table."""

import warnings
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .folder import read_folder
from .schema import Record
from .serialization import as_dict

COUNTS = ("unknowns", "subdomains", "coarse_size", "iterations")
FIGURES = (
    *("condition", "lambda_min", "lambda_max", "residual", "residual_floor"),
    *("setup_seconds", "solve_seconds", "peak_memory_mb"),
)


def as_frame(records: Iterable[Record]) -> pd.DataFrame:
    frame = pd.DataFrame(list(map(as_dict, records)))
    types = dict.fromkeys(COUNTS, "Int64") | dict.fromkeys(FIGURES, "float64")
    if "iterations" in frame and (frame["iterations"].astype(float) % 1 > 0).any():
        types["iterations"] = "Float64"  # the mean over a sequence
    return frame.astype({name: kind for name, kind in types.items() if name in frame})


def load(folder: str | Path) -> pd.DataFrame:
    """The records of a results folder, one a row. A damaged one is named in a warning.

    Parameters
    ----------
    folder : str or Path
        The results folder.

    Examples
    --------
    >>> _ = run(cases="poisson:ratio=2", solvers="asm", out="small", report=False)
    >>> load("small").status.tolist()
    ['converged']
    """
    content = read_folder(folder)
    for name in content.damaged:
        warnings.warn(f"{content.path / name} is damaged, and was left out", stacklevel=2)
    return as_frame(content.records)
