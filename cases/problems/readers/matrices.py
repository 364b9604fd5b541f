"""Matrices and vectors in Matrix Market and NumPy files."""

import io
import re
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

from ....solvers import InputError
from ....solvers.algebra import Array, Sparse
from ... import read_text
from .table import read_table

VALUE = r"-?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf\w*)"
MAX_ROWS = 10**8


def read_matrix(path: Path) -> Array | Sparse:
    """A sparse or a dense array. A file without Matrix Market's banner is read as a table."""
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if suffixes[-1:] in ([".npz"], [".npy"]):
        try:
            is_sparse = suffixes[-1] == ".npz"
            return Sparse(sp.load_npz(path)) if is_sparse else np.asarray(1.0 * np.load(path))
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
    if max(rows, columns) > MAX_ROWS:
        raise InputError(f"{path} has {max(rows, columns)} rows; the limit is {MAX_ROWS:.0e}")
    if (int(sizes[3]) if sizes[3] else rows * columns // 2) > len(body):
        raise InputError(f"{path} is cut short: it holds fewer entries than it announces")
    words = banner.lower().split()
    entries = re.sub(r"(?<!\S)\+", "", body[sizes.end() :].replace("d", "e").replace("D", "e"))
    width = {"pattern": 0, "complex": 2}.get("".join(words[3:4]), 1)
    row = (r"\d+[ \t]+\d+" if sizes[3] else "") + rf"(?:[ \t]*(?<!\S){VALUE}){{{width}}}"
    if odd := re.search(rf"^(?![ \t]*(?:{row})?[ \t]*$).*", entries, re.MULTILINE | re.IGNORECASE):
        raise InputError(
            f"{path}: {odd[0][:40]!r} is not an entry for {' '.join(words[2:4])} format"
        )
    # SciPy would cut a value down to what an `integer` banner promises.
    kind = " ".join(words[1:]).replace("integer", "real")
    clean = f"%%MatrixMarket {kind}\n{sizes[0].strip()}\n{entries.strip()}\n"
    try:
        matrix = scipy.io.mmread(io.BytesIO(clean.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from None
    if isinstance(matrix, np.ndarray):
        return matrix
    if "general" not in words and matrix.tocsr().nnz < matrix.nnz:
        raise InputError(f"{path} is marked {words[-1]}, but repeats entries or has both triangles")
    return matrix.tocsr()
