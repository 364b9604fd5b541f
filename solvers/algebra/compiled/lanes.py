"""Four floats that the kernels treat as one number, in one of the processor's vector registers.

So one substitution serves four right-hand sides, or four blocks of one pattern.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from ..arrays import Array

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="ddbench_lanes")


class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


register_model(_Lanes)(_Model)
_lanes = _Lanes()


def aligned(size: int, dtype: np.dtype[Any]) -> Array:
    """Zeros that start on a multiple of 64 bytes, as `as_lanes` needs."""
    spare = np.zeros(size * dtype.itemsize + 64, np.uint8)
    start = -spare.ctypes.data % 64
    return spare[start : start + size * dtype.itemsize].view(dtype)


def _as_lanes(_: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _VECTOR.as_pointer())

    return types.CPointer(_lanes)(pointer), generate


as_lanes: Any = intrinsic(_as_lanes)


def _define(instruction: str, *operators: Any) -> None:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def widened(value: Any) -> Any:
                if value.type == _VECTOR:
                    return value
                first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
                everywhere = ir.VectorType(ir.IntType(32), LANES)(None)
                return builder.shuffle_vector(first, first, everywhere)

            return getattr(builder, instruction)(*map(widened, arguments), flags=("contract",))

        return _lanes(left, right), generate

    operation = intrinsic(typed)

    def select(left: Any, right: Any) -> Any:
        return (lambda left, right: operation(left, right)) if _lanes in (left, right) else None

    for one in operators:
        overload(one, jit_options={"forceinline": True}, strict=False)(select)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
