"""Ways to factor, again and again, a symmetric matrix of one pattern."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dsytrf, dsytrs
from scipy.sparse.linalg import splu

from optlib.core import Matrix, Vector
from optlib.methods.interior.patterns import Layout, Pattern

try:
    import qdldl
except ImportError:
    qdldl = None

NO_PIVOTING = {"SymmetricMode": True, "Equil": False}
_LAPACK_BLOCK = 48


def has_qdldl() -> bool:
    return qdldl is not None


class Factorization(Protocol):
    def factor(self, values: Vector) -> None:
        """Takes a value for each position of the pattern. May raise LinAlgError."""

    def solve(self, right: Vector) -> Vector: ...


class Dense:
    """LDL' with Bunch and Kaufman's pivoting, from LAPACK."""

    def __init__(self, pattern: Pattern) -> None:
        i, j, self.size = pattern
        self.places = np.minimum(i, j).astype(np.int64) * self.size + np.maximum(i, j)

    def factor(self, values: Vector) -> None:
        self.factor_lower(self.lower(values))

    def lower(self, values: Vector) -> Vector:
        """The lower triangle, stored by columns as LAPACK likes it."""
        matrix = np.zeros(self.size**2)
        matrix[self.places] = values
        return matrix.reshape(self.size, self.size).T

    def factor_lower(self, lower: Vector) -> None:
        work = _LAPACK_BLOCK * self.size
        self.ldl, self.swaps, singular = dsytrf(lower, lower=True, lwork=work, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("a pivot is zero")

    def solve(self, right: Vector) -> Vector:
        return dsytrs(self.ldl, self.swaps, right, lower=True)[0]


class Quasidefinite:
    """LDL' with no pivoting, from the optional `qdldl`, which analyses the pattern only once."""

    def __init__(self, pattern: Pattern) -> None:
        i, j, size = pattern
        self.upper = Layout(np.minimum(i, j), np.maximum(i, j), np.arange(len(i)), size)
        self.upper.matrix = sparse.csc_matrix(self.upper.matrix)  # or each call would convert it
        self.ldl: Any = None

    def factor(self, values: Vector) -> None:
        if self.ldl is not None:  # a zero pivot passes here, and shows in the residual of a solve
            self.ldl.update(self.upper.fill(values), upper=True)
            return
        try:
            self.ldl = qdldl.Solver(self.upper.fill(values), upper=True)
        except (RuntimeError, ValueError) as singular:
            raise np.linalg.LinAlgError(singular) from None

    def solve(self, right: Vector) -> Vector:
        return self.ldl.solve(right)


class Ordered:
    """SciPy's LU with no pivoting, in which unknown k is eliminated at step place[k]."""

    def __init__(self, pattern: Pattern, place: Any) -> None:
        self.place, self.order = place, np.argsort(place)
        self.layout = Layout(*pattern.renumbered(place).mirrored(), pattern.size)

    def factor(self, values: Vector) -> None:
        self.lu = sparse_lu(self.layout.fill(values))

    def solve(self, right: Vector) -> Vector:
        return self.lu.solve(right[self.order])[self.place]


class Pivoted:
    """SciPy's LU with pivoting: the most accurate of the sparse ways, and the slowest."""

    def __init__(self, pattern: Pattern) -> None:
        self.layout = Layout(*pattern.mirrored(), pattern.size)

    def factor(self, values: Vector) -> None:
        self.lu = sparse_lu(self.layout.fill(values), pivoting=True)

    def solve(self, right: Vector) -> Vector:
        return self.lu.solve(right)


def sparse_lu(matrix: Matrix, pivoting: bool = False, panel: int = 1) -> Any:
    try:
        if pivoting:
            return splu(matrix, "COLAMD", 0.1, 1, 4)
        return splu(matrix, "NATURAL", 0.0, 1, panel, NO_PIVOTING)
    except RuntimeError as singular:
        raise np.linalg.LinAlgError(singular) from None
