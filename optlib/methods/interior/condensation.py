"""Eliminate the unknowns that have a safe pivot and no tie to each other, all at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from optlib.core import Vector
from optlib.methods.interior.factorizations import Factorization
from optlib.methods.interior.patterns import Pattern, by_lines, merged

_RELATIVE_SHIFT = 2e-15


class Condensation:
    """Solves with [[D, B'], [B, C]], for a diagonal D and a constant B, by factoring C - B D^-1 B'.

    `first` marks the unknowns of D. For a linear program this gives the normal equations, which are
    smaller, and need no pivoting. The pattern starts with its diagonal, and goes on with `fixed`,
    which holds B. An entry of B has its unknown of D as its `i`.
    """

    def __init__(
        self, pattern: Pattern, fixed: Vector, first: Any, inner: Callable[[Pattern], Factorization]
    ) -> None:
        i, j, size = pattern
        self.first, self.rest = np.flatnonzero(first), np.flatnonzero(~first)
        place = np.where(first, np.cumsum(first), np.cumsum(~first)) - 1
        self.of_C, of_B = np.flatnonzero(~first[i]), np.flatnonzero(first[i] & (i != j))
        shape = len(self.rest), len(self.first)
        order, starts = by_lines(place[i[of_B]], place[j[of_B]], *shape[::-1])
        of_B = of_B[order]
        entries, rows, columns = fixed[of_B - size], place[j[of_B]], place[i[of_B]]
        self.B = sparse.csc_array((entries, rows.astype(np.int32), starts), shape)
        self.Bt = self.B.T
        # An entry of B gives a term of B D^-1 B' with itself, and with each above it in its column.
        counts = np.arange(1, len(rows) + 1) - starts[columns]
        ends = np.concatenate([[0], np.cumsum(counts)])
        above = np.arange(ends[-1]) - np.repeat(ends[:-1] - starts[columns], counts)
        condensed, slots = merged(
            np.concatenate([place[i[self.of_C]], rows[above]]),
            np.concatenate([place[j[self.of_C]], np.repeat(rows, counts)]),
            len(self.rest),
        )
        self.C_slots, slots = slots[: len(self.of_C)], slots[len(self.of_C) :]
        terms = (
            -entries[above] * np.repeat(entries, counts),
            slots,
            ends[starts].astype(slots.dtype),
        )
        self.terms = sparse.csc_array(terms, (len(condensed.i), len(self.first)))
        self.inner = inner(condensed)

    def factor(self, values: Vector) -> None:
        self.D = values[self.first]
        condensed = self.terms @ (1 / self.D)
        condensed[self.C_slots] += values[self.of_C]
        condensed[self.C_slots[: len(self.rest)]] *= 1 + _RELATIVE_SHIFT  # rows may be dependent
        self.inner.factor(condensed)

    def solve(self, right: Vector) -> Vector:
        solution, top = np.empty(len(right)), right[self.first]
        solution[self.rest] = rest = self.inner.solve(right[self.rest] - self.B @ (top / self.D))
        solution[self.first] = (top - self.Bt @ rest) / self.D
        return solution
