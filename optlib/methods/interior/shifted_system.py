"""Solve with a symmetric matrix of fixed pattern, as cheaply as its condition allows."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from optlib.core import Vector
from optlib.methods.interior import ordering
from optlib.methods.interior.condensation import Condensation
from optlib.methods.interior.dense_tail import DenseTail
from optlib.methods.interior.factorizations import Dense, Factorization, Pivoted
from optlib.methods.interior.patterns import DenseLayout, Layout, Pattern
from optlib.methods.interior.refinement import krylov_refined, refined

# The usual shift, a larger one for unstable pivots, and a smaller one for a nearly singular matrix.
_SHIFTS = (1e-11, 1e-8, 1e-14)
_ACCURATE, _TOO_ROUGH, _MOST_FILL = 1e-11, 1e-7, 1_000_000


class ShiftedSystem:
    """A small shift of the diagonal, with these `signs`, lets the matrix be factored in any order.

    Iterative refinement takes the shift back out. If that stops working, other shifts are tried,
    and at last the factorization turns to pivoting. `fixed` and `first` are as for `Condensation`.
    """

    def __init__(self, pattern: Pattern, signs: Vector, fixed: Vector, first: Any) -> None:
        self.pattern, self.signs, self.fixed, self.first = pattern, signs, fixed, first
        self.is_small, self.is_heavy = pattern.size <= ordering.SMALL, False
        self.layout = (DenseLayout if self.is_small else Layout)(*pattern.mirrored(), pattern.size)
        self.quick: Factorization
        if self.is_small:
            self.quick = Dense(pattern)
        else:
            self.quick = Condensation(pattern, fixed, first, ordering.factorization)
            self.is_heavy = isinstance(self.quick.inner, DenseTail)
        # For a small matrix, pivoting costs less than trying other shifts.
        self.shifts = list(_SHIFTS[:1] if self.is_small else _SHIFTS)
        self.pivoting = False

    def factor(self, values: Vector) -> None:
        self.values, self.matrix = values, self.layout.fill(values)
        self._decompose()

    def solve(self, right: Vector, allowance: float) -> Vector:
        """Refinement may stop at a relative residual of `allowance`."""
        if allowance == np.inf and not self.pivoting:
            return self.lu.solve(right)
        size = np.abs(right).max() or 1.0
        goal = size * (_ACCURATE if self.pivoting else max(allowance, _ACCURATE))
        while True:
            equations = self.matrix.__matmul__, self.lu.solve, right
            solution, error = refined(*equations, self.lu.solve(right), goal)
            if error <= _TOO_ROUGH * size or self.pivoting:
                return solution
            if not self.is_small:
                solution, error = krylov_refined(*equations, solution, goal)
                if error <= _TOO_ROUGH * size:
                    return solution
            self._try_harder()

    def _decompose(self) -> None:
        shifted = self.values.copy()
        shifted[: len(self.signs)] += self.signs * (
            _SHIFTS[-1] if self.pivoting else self.shifts[0]
        )
        self.lu = self._pivoted if self.pivoting else self.quick
        try:
            self.lu.factor(shifted)
        except np.linalg.LinAlgError:
            if self.pivoting:
                raise
            self._try_harder()

    def _try_harder(self) -> None:
        del self.shifts[0]
        self.pivoting = not self.shifts
        self._decompose()

    @cached_property
    def _pivoted(self) -> Factorization:
        # Pivoting may join all that a row touches. Where rows are long, it keeps to the rest.
        lengths = self.pattern.degrees() + 1.0
        if self.is_small or lengths @ lengths <= _MOST_FILL:
            return Pivoted(self.pattern)
        return Condensation(self.pattern, self.fixed, self.first, _pivoted)


def _pivoted(pattern: Pattern) -> Factorization:
    return Dense(pattern) if ordering.is_dense(pattern) else Pivoted(pattern)
