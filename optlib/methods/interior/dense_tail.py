"""Factor a sparse matrix that fills in: sparsely at first, and densely once little is zero."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsyrk

from optlib.core import Matrix, Vector
from optlib.methods.interior.factorizations import Dense, sparse_lu
from optlib.methods.interior.patterns import Layout, Pattern

_FULL_COLUMN, _ENTRIES_AT_ONCE, _PANEL = 0.08, 2_000_000, 8


class DenseTail:
    """Solves with [[H, B'], [B, C]], where C belongs to the last `tail` places of the order.

    The sparse LU of M = [[H, 0], [B, I]] does no work on the tail, yet below H = LDL' it holds
    F = B (DL')^-1. What is left to factor densely is C - F D F'.
    """

    def __init__(self, pattern: Pattern, place: Any, tail: int) -> None:
        self.place, self.order, self.head = place, np.argsort(place), pattern.size - tail
        pattern, head = pattern.renumbered(place), self.head
        self.of_C = np.flatnonzero(np.minimum(pattern.i, pattern.j) >= head)
        self.dense = Dense(Pattern(pattern.i[self.of_C] - head, pattern.j[self.of_C] - head, tail))
        i, j, source = pattern.mirrored()
        in_M = (j < head) | (i == j)
        source[j >= head] = -1  # where `factor` puts the 1 of the identity
        self.layout = Layout(i[in_M], j[in_M], source[in_M], pattern.size)

    def factor(self, values: Vector) -> None:
        self.lu, head = sparse_lu(self.layout.fill(np.append(values, 1.0)), panel=_PANEL), self.head
        if not np.array_equal(self.lu.perm_r, np.arange(len(self.place))):
            raise np.linalg.LinAlgError("a pivot is zero")
        F, D = self.lu.L[head:, :head], self.lu.U.diagonal()[:head]
        self.dense.factor_lower(_less_product(self.dense.lower(values[self.of_C]), F, D))

    def solve(self, right: Vector) -> Vector:
        right, head = right[self.order], self.head
        right[head:] = self.dense.solve(self.lu.solve(right)[head:])
        return self.lu.solve(right, "T")[self.place]


def _less_product(C: Vector, F: Matrix, D: Vector) -> Vector:
    """The lower triangle of C - F D F', in the place of C. Fuller columns of F go to BLAS."""
    is_full = np.diff(F.indptr) > _FULL_COLUMN * len(C)
    thin = F[:, ~is_full]
    product = (thin @ sparse.diags_array(D[~is_full]) @ thin.T).tocoo()
    C[product.row, product.col] -= product.data
    at_once = max(1, _ENTRIES_AT_ONCE // len(C))
    for sign in (1.0, -1.0):
        columns = np.flatnonzero(is_full & (sign * D > 0))
        for first in range(0, len(columns), at_once):
            some = columns[first : first + at_once]
            root = F[:, some].toarray(order="F") * np.sqrt(sign * D[some])
            C = dsyrk(-sign, root, 1.0, C, lower=True, overwrite_c=True)
    return C
