"""Pointers and BLAS for compiled kernels."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from llvmlite.binding import add_symbol
from numba import njit, types
from numba.extending import get_cython_function_address, intrinsic

Pointer: TypeAlias = Any
F = TypeVar("F", bound=Callable[..., Any])


def kernel(signature: str | None = None) -> Callable[[F], F]:
    """Compiled now if it has a signature, cached on disk, and free of the GIL.

    Without one it is inlined. A call would reach other machine code just after a compilation than
    from the cache, which sums in another order, and so would change the first run's counts.
    """
    options = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
    options["inline"] = "never" if signature else "always"
    decorator: Callable[[F], F] = njit(signature, cache=True, nogil=True, **options)
    return decorator


def _at(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(data, [arguments[1]])

    return types.CPointer(array.dtype)(array, types.intp), generate


# at(array, offset)[i] is array[offset + i], without the test for a negative index that keeps
# loops from being vectorised.
at: Any = intrinsic(_at)


def _routine(library: str, name: str, arguments: str) -> Any:
    """One of SciPy's routines, linked by name so that the kernels that call it can be cached."""
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    add_symbol(f"ddbench_{name}", address)
    kinds = {"c": types.uint8, "i": types.int32, "d": types.float64}
    signature = types.void(*(types.CPointer(kinds[letter]) for letter in arguments))
    return types.ExternalFunction(f"ddbench_{name}", signature)


dpotrf = _routine("lapack", "dpotrf", "cidii")
dpotrs = _routine("lapack", "dpotrs", "ciididii")
dtrsv = _routine("blas", "dtrsv", "cccididi")
dtrsm = _routine("blas", "dtrsm", "cccciiddidi")
dsyrk = _routine("blas", "dsyrk", "cciiddiddi")
