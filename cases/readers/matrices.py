"""Matrices and vectors in Matrix Market and NumPy files."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp

from ...solvers import InputError
from .table import read_table
from .text import read_text

MOST_ROWS = 10**8


def read_matrix(path: Path) -> Any:
    """A sparse or a dense array. A file without Matrix Market's banner is read as a table."""
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if suffixes[-1:] in ([".npz"], [".npy"]):
        try:
            return sp.load_npz(path) if suffixes[-1] == ".npz" else 1.0 * np.load(path)
        except Exception:  # damage surfaces as many types
            raise InputError(
                f"{path} is not a whole file from scipy.sparse.save_npz or numpy.save"
            ) from None
    text = read_text(path).lstrip()
    banner, _, body = text.partition("\n")
    if not banner.lower().startswith("%%matrixmarket"):
        if ".mtx" in suffixes:
            raise InputError(f"{path} does not begin with %%MatrixMarket")
        return read_table(path).array()
    sizes = re.search(r"^[ \t]*(\d+)[ \t]+(\d+)[ \t]*(\d*)", body, re.MULTILINE)
    if sizes is None:
        raise InputError(f"{path} is cut short: it has no line of sizes")
    rows, columns = int(sizes[1]), int(sizes[2])
    if max(rows, columns) > MOST_ROWS:
        raise InputError(f"{path} has {max(rows, columns)} rows; the limit is {MOST_ROWS:.0e}")
    if (int(sizes[3]) if sizes[3] else rows * columns // 2) > len(body):
        raise InputError(f"{path} is cut short: it holds fewer entries than it announces")
    entries = body[sizes.start() :].rstrip()
    if odd := re.search(r"\S*[,;]\S*", entries):
        raise InputError(f"{path}: {odd[0][:30]!r} is not a number with a decimal point")
    clean = f"%%MatrixMarket{banner[14:].lower()}\n{re.sub('[dD]', 'e', entries)}\n"
    try:
        return scipy.io.mmread(io.BytesIO(clean.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from None
