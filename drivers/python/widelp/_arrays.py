"""A user's arrays and options, checked and put into the forms that the extension takes."""

import math
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse  # type: ignore[import-untyped]

from . import _core

Vector: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.int64]
Statuses: TypeAlias = NDArray[np.int8]
MatrixLike: TypeAlias = "ArrayLike | sparse.sparray | sparse.spmatrix"
Option: TypeAlias = bool | int | float | str

# Layout ("C", "F", "csr" or "csc"), shape, values, starts, positions. A plain tuple, so that a rank
# can unpickle it without importing SciPy.
Block: TypeAlias = tuple[str, tuple[int, int], Vector, Any, Any]


class NotNumbersError(TypeError, ValueError):
    """SciPy raises the first, and widelp the second for all bad input."""


def as_floats(name: str, values: object) -> Vector:
    try:
        array = np.asarray(values)
        if np.iscomplexobj(array):
            raise TypeError("they are complex")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise NotNumbersError(f"{name} must hold real numbers: {error}") from None


def as_vector(name: str, values: object, count: int | None = None, absent: float = 0) -> Vector:
    """`count` numbers, each finite or equal to `absent`. Axes of length 1 are dropped."""
    array = as_floats(name, values)
    if sum(length != 1 for length in array.shape) > 1:
        raise ValueError(f"{name} has the shape {array.shape}, and must be a vector")
    vector = np.ascontiguousarray(array.reshape(-1))
    if count is not None and vector.size != count:
        raise ValueError(f"{name} has {vector.size} entries, and must have {count}")
    bad = ~np.isfinite(vector) & (vector != absent)
    if bad.any():
        k = bad.argmax()
        wanted = f"finite or {absent}" if absent else "finite"
        raise ValueError(f"{name}[{k}] is {vector[k]}, and must be {wanted}")
    return vector


def as_each(name: str, values: object, count: int, absent: float = 0) -> Vector:
    """One number stands for `count` equal ones."""
    array = as_floats(name, values)
    if array.ndim == 0 and (math.isfinite(array) or array == absent):
        return np.full(count, array)
    return as_vector(name, np.full(count, array) if array.ndim == 0 else array, count, absent)


def as_bounds(prefix: str, lower: object, upper: object, count: int) -> tuple[Vector, Vector]:
    return (
        as_each(f"{prefix}lower", lower, count, -np.inf),
        as_each(f"{prefix}upper", upper, count, np.inf),
    )


def as_integers(name: str, values: object) -> Positions:
    array = np.asarray(values)
    if array.ndim > 1 or (array.size and array.dtype.kind not in "iu"):
        raise NotNumbersError(f"{name} must be a whole number, or a vector of them")
    return np.ascontiguousarray(array, np.int64)


def as_positions(name: str, values: object, count: int) -> Positions:
    """Each is below `count`. So many truth values stand for the positions of the true ones."""
    array = np.asarray(values)
    if array.dtype == bool and array.shape == (count,):
        return np.flatnonzero(array)
    positions = as_integers(name, array)
    bad = (positions < 0) | (positions >= count)
    if bad.any():
        k = bad.argmax()
        raise ValueError(f"{name}[{k}] is {positions[k]}, and there are {count}, counted from 0")
    return positions


def as_statuses(name: str, values: object, count: int) -> Statuses:
    statuses = as_integers(name, values)
    if statuses.size != count:
        raise ValueError(f"{name} has {statuses.size} entries, and must have {count}")
    if ((statuses < 0) | (statuses > 3)).any():
        raise ValueError(f"{name} must hold the statuses 0, 1, 2 and 3 alone")
    return statuses.astype(np.int8)


def compressed(matrix: Any) -> Any:
    """Triplets in the order of their rows or columns lack only the starts, and are not copied."""
    if matrix.format == "coo":
        for kind, count, major, minor in (
            (sparse.csr_array, matrix.shape[0], matrix.row, matrix.col),
            (sparse.csc_array, matrix.shape[1], matrix.col, matrix.row),
        ):
            if (major[1:] >= major[:-1]).all() and major.size <= np.iinfo(minor.dtype).max:
                starts = np.searchsorted(major, np.arange(count + 1, dtype=major.dtype))
                return kind((matrix.data, minor, starts.astype(minor.dtype)), matrix.shape)
    return matrix.tocsc()


def block_of(matrix: Any, name: str = "the matrix") -> Block:
    """Without a copy, if the matrix is contiguous, CSR or CSC, and holds doubles."""
    if not sparse.issparse(matrix):
        array = as_floats(name, matrix)
        order: Any = "F" if array.flags.f_contiguous else "C"
        return order, (array.shape[0], array.shape[1]), array.ravel(order), None, None
    if matrix.format not in ("csr", "csc"):
        matrix = compressed(matrix)
    narrow = matrix.indptr.dtype == matrix.indices.dtype == np.int32
    starts, positions = (
        np.ascontiguousarray(indices, np.int32 if narrow else np.int64)
        for indices in (matrix.indptr, matrix.indices[: matrix.nnz])
    )
    values = np.ascontiguousarray(as_floats(name, matrix.data[: matrix.nnz]))
    return matrix.format, matrix.shape, values, starts, positions


def as_block(name: str, matrix: Any, rows: int | None, columns: int) -> Block:
    """A checked matrix of this shape; `rows` may be left open."""
    if not sparse.issparse(matrix):
        matrix = as_floats(name, matrix)
    shape = matrix.shape
    if len(shape) != 2 or shape[1] != columns or rows not in (None, shape[0]):
        wanted = f"({'any' if rows is None else rows}, {columns})"
        raise ValueError(f"{name} has the shape {shape}, and must have {wanted}")
    block = block_of(matrix, name)
    try:
        if _core.inspect(block):
            return block
    except ValueError as error:
        raise ValueError(f"{name} is not valid: {error}") from None
    return as_block(name, matrix.tocsc(), rows, columns)


def matrix_of(block: Block) -> Any:
    layout, shape, values, starts, positions = block
    if layout in ("C", "F"):
        return values.reshape(shape) if layout == "C" else values.reshape(shape[::-1]).T
    kind = sparse.csr_array if layout == "csr" else sparse.csc_array
    return kind((values, positions, starts), shape)


def as_options(options: Mapping[str, object]) -> dict[str, str]:
    """The solver's options, spelled as on the command line. None leaves one at its default."""
    texts = {
        str(name): ("on" if value else "off") if isinstance(value, bool | np.bool_) else str(value)
        for name, value in options.items()
        if value is not None
    }
    if "threads" in texts:
        raise ValueError("unknown option 'threads'; widelp works with processes: pass ranks=")
    try:
        _core.check_options(texts)
    except ValueError as error:
        cause = re.sub("options are .*", lambda names: names[0].replace("-", "_"), str(error))
        raise ValueError(cause) from None
    return texts
