"""Change the units of a conic program until its entries are all of a size."""

from __future__ import annotations

from itertools import groupby
from typing import Any

import numpy as np

from optlib.core import Vector
from optlib.functions.cones import Cone, Linear, Nonnegative, Product, SecondOrder, Semidefinite
from optlib.functions.programs import ConicProgram
from optlib.methods.interior.balancing import column_factors, largest, quantiles
from optlib.methods.interior.patterns import Entries, components

_FAR, _MOST_SLACK, _TYPICAL = 1e4, 100.0, 0.75


class Anatomy:
    """The structure of a program, and the scales that its own data set.

    A *block* is an equation, an inequality or a cone. Its rows share a factor, or a cone would
    change shape. A *part* is a set of variables and blocks that nothing ties to the rest. It is a
    program of its own, so it has its own units of length and of cost.
    """

    def __init__(self, program: ConicProgram) -> None:
        self.program, self.A, self.P = program, Entries.of(program.A), Entries.of(program.P)
        self.curvature = self.P.diagonal()
        self.flat = program.zero + program.nonnegative
        sizes = [*program.second_order, *(n * (n + 1) // 2 for n in program.semidefinite)]
        self.is_polyhedral, self.blocks = not sizes, self.flat + len(sizes)
        self.block = np.repeat(np.arange(self.blocks), [1] * self.flat + sizes)
        cones: list[Cone] = [Nonnegative(program.nonnegative)]
        cones += [SecondOrder(program.second_order)] if program.second_order else []
        cones += [Semidefinite(n, len(list(run))) for n, run in groupby(program.semidefinite)]
        self.cone = Product(program.zero, cones) if cones[1:] else Linear(program.zero, cones)

        A, P, n, owner = self.A, self.P, len(program.q), self.block[self.A.row]
        self.parts, part = components(
            np.concatenate([A.col, P.col]), np.concatenate([n + owner, P.row]), n + self.blocks
        )
        self.column_part, self.row_part = part[:n], part[n:][self.block]
        self.columns = self._column_factors()
        widths = largest(np.abs(A.data) * self.columns[A.col], owner, self.blocks)
        self.rows = 1 / widths[self.block]
        self.length, self.least_length = self._lengths()

    def widest(self, v: Vector) -> Vector:
        """For each row, the largest magnitude in its block."""
        if self.is_polyhedral:
            return np.abs(v)
        return largest(np.abs(v), self.block, self.blocks, 0.0)[self.block]

    def has_room(self, b: Vector) -> Any:
        """Whether each row's block holds where its left side is zero, so that b is only a limit."""
        return (self.cone.shortfall(b, self.widest(b)) == 0) & (self.block >= self.program.zero)

    def _column_factors(self) -> Vector:
        A, P, n, owner = self.A, self.P, self.A.shape[1], self.block[self.A.row]
        # A bound on one variable can take any factor, so it says nothing of that variable's unit.
        telling = (np.bincount(owner, minlength=self.blocks) > 1)[owner]
        entries, row, column = A.data[telling], owner[telling], A.col[telling]
        # Variables that P ties together are compared by their curvatures, as in one more row.
        tied = np.flatnonzero(np.bincount(P.row[P.row != P.col]))
        group = components(P.row, P.col, n)[1][tied] if len(tied) else tied
        values = np.concatenate([entries, np.sqrt(self.curvature[tied])])
        places = np.concatenate([row, self.blocks + group]), np.concatenate([column, tied])
        return column_factors(values, *places, (self.blocks + n, n), self.program.q)

    def _free_run(self) -> Vector:
        """How far from zero each variable can go downhill before a bound of its own stops it."""
        A, p = self.A, self.program
        is_bound = (np.bincount(A.row, minlength=len(p.b)) == 1)[A.row] & (A.row < self.flat)
        stops = is_bound & (A.data * p.q[A.col] < 0)
        run = np.full(len(p.q), np.inf)
        np.minimum.at(run, A.col[stops], np.abs(p.b[A.row[stops]] / A.data[stops]))
        return run

    def _lengths(self) -> tuple[Vector, Vector]:
        """A typical right side in each part, and a small one.

        Users write "no limit" as a huge one. So limits beyond a wide gap in the sizes do not count.
        """
        p, curvature = self.program, self.curvature
        pull = np.abs(p.q) / np.where(curvature > 0, curvature, np.inf)
        pull = np.minimum(pull, self._free_run()) / self.columns
        sizes, part = np.abs(p.b) * self.rows, self.row_part
        forced = largest(sizes * ~self.has_room(p.b), part, self.parts, 0.0)
        pulled = largest(pull, self.column_part, self.parts, 0.0)
        reach = np.where(
            forced > 0, forced, np.minimum(pulled, quantiles(sizes, part, self.parts, 1))
        )
        reach = np.where(reach > 0, reach, quantiles(sizes, part, self.parts, 0))
        counted = np.zeros(len(sizes), dtype=bool)
        while (near := ~counted & (sizes <= _FAR * reach[part])).any():
            counted |= near
            reach = np.maximum(reach, largest(sizes * counted, part, self.parts, 0.0))
        is_set = largest(sizes * counted, part, self.parts, 0.0) > 0
        typical, least = (
            np.where(
                is_set | (pulled == 0), quantiles(sizes * counted, part, self.parts, share), pulled
            )
            for share in (_TYPICAL, 1 - _TYPICAL)
        )
        return typical, least


class Equilibrated:
    """A program in new units. The old x is `origin` plus the new one times `x_unit`, and so on.

    `length` gives the distance that counts as 1 in each part.
    """

    def __init__(self, anatomy: Anatomy, origin: Vector, length: Vector) -> None:
        program, self.origin, self.length = anatomy.program, origin, length
        self.cone, self.zero = anatomy.cone, program.zero
        b, q = program.b - program.A @ origin, program.q + program.P @ origin
        self.x_unit = anatomy.columns * length[anatomy.column_part]
        self.natural_s_unit = length[anatomy.row_part] / anatomy.rows
        # The row of a distant limit is shrunk, so that it hardly counts until x comes near.
        self.s_unit = np.maximum(
            self.natural_s_unit, anatomy.has_room(b) * anatomy.widest(b) / _MOST_SLACK
        )
        self.is_distant = self.s_unit > self.natural_s_unit
        costs = np.maximum(np.abs(q), anatomy.curvature * self.x_unit) * self.x_unit
        self.cost_unit = quantiles(costs, anatomy.column_part, anatomy.parts, _TYPICAL)
        self.q_unit = self.cost_unit[anatomy.column_part] / self.x_unit
        self.z_unit = self.cost_unit[anatomy.row_part] / self.s_unit
        self.A_entries = anatomy.A.scaled(1 / self.s_unit, self.x_unit)
        self.P_entries = anatomy.P.scaled(1 / self.q_unit, self.x_unit)
        self.A, self.P = self.A_entries.multiplier(), self.P_entries.multiplier()
        self.b, self.q = b / self.s_unit, q / self.q_unit
        self.is_quadratic, self.At = len(anatomy.P.data) > 0, self.A.T
