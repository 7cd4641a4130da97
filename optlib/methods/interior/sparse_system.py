"""The Newton equations of a program with no semidefinite cone, by sparse factorization."""

from __future__ import annotations

import numpy as np

from optlib.core import Vector
from optlib.functions.cones import Nonnegative, SecondOrder
from optlib.methods.interior.equilibration import Equilibrated
from optlib.methods.interior.patterns import Pattern
from optlib.methods.interior.shifted_system import ShiftedSystem

_LONG_COLUMN, _MOST_TERMS = 40, 4_000_000


class SparseSystem:
    """Solves [[P, A'], [A, -W'W]] (x, z) = (top, bottom).

    The bounds are eliminated first, then the variables that have a safe pivot, and then the rest.
    """

    eliminates_z = False

    def __init__(self, data: Equilibrated) -> None:
        (orthant, rows), *others = data.cone.blocks
        assert isinstance(orthant, Nonnegative)
        self.orthant, self.orthant_rows, self.others = orthant, rows, others
        m, self.n = data.A.shape
        A, P = data.A_entries, data.P_entries
        # A bound on one variable is eliminated at once: it only adds to the diagonal.
        is_bound = np.zeros(m, dtype=bool)
        is_bound[rows] = np.bincount(A.row, minlength=m)[rows] == 1
        self.bounds, self.kept = np.flatnonzero(is_bound), np.flatnonzero(~is_bound)
        of_A, of_P, place = ~is_bound[A.row], P.row < P.col, self.n + np.cumsum(~is_bound) - 1
        self.bound_column, self.bound_entry = A.col[~of_A], A.data[~of_A]

        self.P_diagonal, self.fixed = P.diagonal(), np.concatenate([P.data[of_P], A.data[of_A]])
        i = np.concatenate([P.row[of_P], A.col[of_A]])
        j = np.concatenate([P.col[of_P], place[A.row[of_A]]])
        self.signs = np.repeat([1.0, -1.0], [self.n, len(self.kept)])
        for cone, block in others:
            # W'W is diagonal plus uu' - vv'. Two more unknowns a cone keep that sparse.
            assert isinstance(cone, SecondOrder)
            members = place[block]
            extra, count = len(self.signs) + cone.owner, len(cone.heads)
            i, j = np.r_[i, members, members], np.r_[j, extra, extra + count]
            self.signs = np.r_[self.signs, np.ones(count), -np.ones(count)]
        every = np.arange(len(self.signs))
        pattern = Pattern(np.concatenate([every, i]), np.concatenate([every, j]), len(every))
        # A bound or a curvature makes a pivot safe. A long column would fill the matrix.
        first = np.bincount(self.bound_column, minlength=len(every)) > 0
        first[: self.n] |= self.P_diagonal > 0
        longest = np.clip(_MOST_TERMS // (len(i) + 1), 4, _LONG_COLUMN)
        first &= np.bincount(i, minlength=len(every)) <= longest
        first[P.row[of_P]] = first[P.col[of_P]] = first[-1] = False
        self.reduced = ShiftedSystem(pattern, self.signs, self.fixed, first)
        self.is_heavy = self.reduced.is_heavy

    @property
    def pivoting(self) -> bool:
        return self.reduced.pivoting

    def start_pivoting(self) -> None:
        self.reduced.pivoting = True

    def factor(self) -> None:
        H = np.zeros(len(self.bounds) + len(self.kept))
        H[self.orthant_rows] = self.orthant.w**2
        off_diagonal = self.fixed
        for cone, block in self.others:
            assert isinstance(cone, SecondOrder)
            H[block], off_diagonal = cone.eta**2, np.concatenate([self.fixed, *cone.low_rank()])
        self.bound_H = H[self.bounds]
        top = self.P_diagonal + self._to_columns(self.bound_entry / self.bound_H)
        extra = self.signs[self.n + len(self.kept) :]
        self.reduced.factor(np.concatenate([top, -H[self.kept], extra, off_diagonal]))

    def solve(self, top: Vector, bottom: Vector, allowance: float = 0.0) -> tuple[Vector, Vector]:
        right, pull = np.zeros(len(self.signs)), bottom[self.bounds] / self.bound_H
        right[: self.n] = top + self._to_columns(pull)
        right[self.n : self.n + len(self.kept)] = bottom[self.kept]
        solution = self.reduced.solve(right, allowance)
        x, z = solution[: self.n], np.empty(len(bottom))
        z[self.kept] = solution[self.n : self.n + len(self.kept)]
        z[self.bounds] = self.bound_entry * x[self.bound_column] / self.bound_H - pull
        return x, z

    def _to_columns(self, v: Vector) -> Vector:
        return np.bincount(self.bound_column, self.bound_entry * v, self.n).astype(float)
