"""A permeability on a Cartesian grid, from the files that reservoir engineers have."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....solvers import InputError, Shape
from ....solvers.algebra import Array
from ... import read_text
from .eclipse import IS_ECLIPSE, Values, read_keywords, read_values
from .table import parse_numbers, read_table

SPE10 = {2000: "100x1x20", 13_200: "60x220", 1_122_000: "60x220x85", 3_366_000: "60x220x85"}


@dataclass(frozen=True)
class Field:
    """values[i, j, k] holds a cell's permeability along each axis. `extent` is the domain's."""

    values: Array
    extent: tuple[float, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape[:-1]

    def section(self, layer: int | None, cell_size: str | None) -> "Field":
        """One layer or all, without the axes that have a single cell."""
        if layer is not None and layer > self.shape[2]:
            raise InputError(f"there is no layer {layer}: the grid has {self.shape[2]}")
        values = self.values if layer is None else self.values[:, :, layer - 1 : layer]
        axes = [axis for axis in range(3) if values.shape[axis] > 1]
        if len(axes) < 2:
            raise InputError("the grid needs more than one cell along two axes")
        sizes = [1.0] if cell_size is None else parse_numbers(cell_size, "cell_size")
        sizes = [sizes[axis] for axis in axes] if len(sizes) == 3 else sizes
        if len(sizes) not in (1, len(axes)) or min(sizes) <= 0:
            raise InputError(f"cell_size needs {len(axes)} positive lengths, as in 20x10x2")
        shape = [values.shape[axis] for axis in axes]
        return Field(
            values.reshape(*shape, 3)[..., axes], tuple(np.multiply(shape, sizes).tolist())
        )


def read_permeability(path: Path, shape: Shape | None) -> Field:
    """In every format x runs fastest. docs/your-problem.md describes them."""
    if shape is not None and (isinstance(shape, int) or len(shape) > 3):
        raise InputError("shape needs two or three counts, as in 60x220")
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if ".npy" in suffixes:
        axes, shape = _from_array(path, Values(array := _load(path), np.zeros(array.shape)), shape)
    elif IS_ECLIPSE.search(text := read_text(path)) and ".csv" not in suffixes:
        axes, stated = read_keywords(path, text)
        if shape and stated and _padded(shape) != stated:
            raise InputError(f"{path} is for the grid {_written(stated)}, not {_written(shape)}")
        shape = shape or stated
    elif ".dat" in suffixes:
        axes = _from_list(read_values(path, text), shape)
    else:
        axes, shape = _from_table(path, shape)
    count = len(axes[0].numbers)
    if shape is None:
        hint = f" (for SPE10: shape={SPE10[count]})" if count in SPE10 else ", as in shape=60x220"
        raise InputError(f"{path} holds {count} values, and needs the shape of their grid{hint}")
    for name, axis in zip("xyz", axes, strict=True):
        _check(path, name, axis, shape)
    stacked = np.stack([axis.numbers.reshape(_padded(shape), order="F") for axis in axes], axis=-1)
    return Field(stacked)


def _check(path: Path, name: str, axis: Values, shape: tuple[int, ...]) -> None:
    if (count := len(axis.numbers)) != math.prod(shape):
        end = f", ending at line {axis.lines[-1]}" if axis.lines.any() else ""
        raise InputError(
            f"{path} has {count} values of k{name}{end}, but the grid {_written(shape)} has "
            f"{math.prod(shape)} cells"
        )
    if (bad := np.flatnonzero(~(np.isfinite(axis.numbers) & (axis.numbers > 0)))).size:
        cell = ", ".join(str(k + 1) for k in np.unravel_index(bad[0], shape, order="F"))
        line = f", line {axis.lines[bad[0]]}" if axis.lines.any() else ""
        raise InputError(
            f"{path}{line}: k{name} of cell ({cell}) is {axis.numbers[bad[0]]:g}, and must be "
            "positive and finite"
        )


def _from_list(values: Values, shape: tuple[int, ...] | None) -> list[Values]:
    """One value for each cell, or all kx, then all ky, then all kz."""
    if shape is None or len(values.numbers) != 3 * math.prod(shape):
        return [values] * 3
    return list(map(Values, np.split(values.numbers, 3), np.split(values.lines, 3)))


def _from_table(
    path: Path, shape: tuple[int, ...] | None
) -> tuple[list[Values], tuple[int, ...] | None]:
    table = read_table(path)
    numbers = table.array()
    if len(table.names) > 1:
        names = [name.replace("perm", "k").replace("_", "")[:2] for name in table.names]
        _refuse_other_orders(path, dict(zip(table.names, numbers.T, strict=True)))
        if "kx" not in names and (single := {"perm", "permeability"} & set(table.names)):
            names[table.names.index(single.pop())] = "kx"
        if "kx" in names:
            numbers = numbers[
                :, [names.index(k if k in names else "kx") for k in ("kx", "ky", "kz")]
            ]
        elif numbers.shape[1] <= 3:
            raise InputError(f"{path} needs columns named kx, ky, kz, not {', '.join(table.names)}")
    lines = np.broadcast_to(np.array(table.lines)[:, None], numbers.shape)
    return _from_array(path, Values(numbers, lines), shape)


def _refuse_other_orders(path: Path, columns: dict[str, Array]) -> None:
    for axes in ("ijk", "xyz"):
        given = [columns[axis] for axis in axes if axis in columns]
        if len(given) > 1 and (np.diff(np.lexsort(given)) != 1).any():
            raise InputError(
                f"{path}: sort the rows so that {axes[0]} rises fastest, then {axes[1]}"
            )


def _from_array(
    path: Path, values: Values, shape: tuple[int, ...] | None
) -> tuple[list[Values], tuple[int, ...] | None]:
    """Indexed [z, y, x], or [x, y, z] if only that fits; a short last axis holds kx, ky, kz."""
    numbers, lines = values.numbers, values.lines
    is_grid = shape is not None and numbers.size == math.prod(shape)
    if numbers.ndim <= 1 or is_grid or numbers.shape[-1] > 3:
        numbers, lines = numbers[..., None], lines[..., None]
    if not 2 <= numbers.ndim <= 4:
        raise InputError(f"{path} holds an array of shape {values.numbers.shape}, not a grid")
    if shape and numbers.shape[:-1] == shape != shape[::-1]:
        numbers, lines = (np.moveaxis(a.T, 0, -1) for a in (numbers, lines))
    shape = shape or (numbers.shape[-2::-1] if numbers.ndim > 2 else None)
    columns = (k if k < numbers.shape[-1] else 0 for k in range(3))
    axes = [Values(numbers[..., k].ravel(), lines[..., k].ravel()) for k in columns]
    return (_from_list(axes[0], shape) if numbers.shape[-1] == 1 else axes), shape


def _load(path: Path) -> Array:
    try:
        return np.asarray(np.load(path).astype(float, casting="same_kind"))
    except (OSError, ValueError, EOFError, TypeError, AttributeError):
        raise InputError(f"{path} is not a whole .npy file of real numbers") from None


def _padded(shape: tuple[int, ...]) -> tuple[int, ...]:
    return (*shape, 1)[:3]


def _written(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))
