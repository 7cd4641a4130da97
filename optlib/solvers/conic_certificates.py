"""How near a point is to the optimum of the program that the user gave.

Each row and each variable is judged alone, against sizes that change with its units.
"""

from __future__ import annotations

import numpy as np

from optlib.core import Vector
from optlib.methods.interior.balancing import largest
from optlib.methods.interior.equilibration import Anatomy, Equilibrated

# A residual under this share of its terms is put down to rounding.
ROUNDING = 1e-13
# Terms excuse no more rounding once they have outgrown the data by this factor.
_RUNAWAY = 100.0
# On a curved boundary a gap fixes x only to its square root, so inequalities need not be as sharp.
_BESIDE_CONES = 0.01
_FINEST, _TINY = 1e-8, 1e-300


class Judge:
    """Measures optimality. `data` is the program on its own scale, before any zoom."""

    def __init__(self, anatomy: Anatomy, data: Equilibrated) -> None:
        self.anatomy, self.data, p = anatomy, data, anatomy.program
        self.program, self.A, self.P = p, anatomy.A.multiplier(), anatomy.P.multiplier()
        self.abs_A, self.abs_P = abs(self.A), abs(self.P)
        self.At, self.abs_At = self.A.T, self.abs_A.T
        self.abs_b, self.abs_q, self.abs_entries = np.abs(p.b), np.abs(p.q), np.abs(anatomy.A.data)
        self.trust(data)
        self.z_unit = data.cost_unit[anatomy.row_part] / data.natural_s_unit
        self.most_x, self.most_z = self.farthest_x, _RUNAWAY * max(1, _worst(data.q)) * self.z_unit
        # The slacks that show how large the feasible set is: the cones', if there are any.
        first = p.zero if anatomy.is_polyhedral else anatomy.flat
        self.gauges = np.flatnonzero((anatomy.block >= first) & ~data.is_distant)
        self.has_cost = largest(np.abs(data.q), anatomy.column_part, anatomy.parts, 0.0) > 0
        self.has_sides = largest(np.abs(data.b), anatomy.row_part, anatomy.parts, 0.0) > 0

    def trust(self, data: Equilibrated) -> None:
        """Let the rows round as they must at a limit as distant as the unit of these data."""
        self.farthest_x = _RUNAWAY * max(1.0, _worst(data.b)) * data.x_unit

    def room(self, s: Vector) -> Vector:
        """Each part's widest slack, as a share of its unit. Large offsets in x make this small."""
        anatomy, rows = self.anatomy, self.gauges
        slacks = np.abs(s[rows]) / self.data.s_unit[rows]
        room = _share(largest(slacks, anatomy.row_part[rows], anatomy.parts))
        return np.where(self.has_sides, room, 1.0)

    def optimality(self, x: Vector, s: Vector, z: Vector) -> dict[str, float]:
        """The relative residuals and gap. The value of the objective comes with them.

        A residual is measured against the slack of its row, or the slope in its variable, plus a
        floor from the smaller data of its part. The terms that cancel in it count only if it is no
        more than their rounding, so neither an offset nor a runaway point can hide it.
        """
        p, data, anatomy = self.program, self.data, self.anatomy
        x_size, z_size = np.minimum(np.abs(x), self.most_x), np.minimum(np.abs(z), self.most_z)
        reach = np.minimum(np.abs(x), self.farthest_x)
        slope, dual_terms = p.q, self.abs_q + self.abs_At @ z_size
        steepness = np.ones(anatomy.parts)
        if data.is_quadratic:
            slope, dual_terms = slope + self.P @ x, dual_terms + self.abs_P @ x_size
            steepest = largest(np.abs(slope) / data.q_unit, anatomy.column_part, anatomy.parts, 0.0)
            steepness = np.where(self.has_cost | self.has_sides, _share(steepest), 1.0)
        primal, dual = self.A @ x + s - p.b, slope + self.At @ z
        primal_terms = anatomy.widest(self.abs_b + self.abs_A @ reach)

        length = np.minimum(self.room(s), anatomy.least_length / anatomy.length)
        floor = length[anatomy.row_part] * data.natural_s_unit
        s_size = anatomy.widest(s)
        primal_size = s_size + _lowered(floor, p.b, primal_terms)
        floor = steepness[anatomy.column_part] * data.q_unit
        dual_size = np.abs(slope) + _lowered(
            floor, p.q, dual_terms, _FINEST ** (1 + anatomy.is_polyhedral)
        )

        # A slack or its multiplier must vanish in every block, however little that block costs.
        floor = steepness[anatomy.row_part] * self.z_unit
        if anatomy.is_polyhedral:  # a multiplier is small only if it is so to each of its variables
            A = anatomy.A
            floor = np.minimum(
                floor, 1 / largest(self.abs_entries / dual_size[A.col], A.row, len(z), _TINY)
            )
        products = s * z * (s_size > ROUNDING * primal_terms)
        shares = products / (primal_size * (anatomy.widest(z) + floor))
        if not anatomy.is_polyhedral:
            shares[: anatomy.flat] *= _BESIDE_CONES
            shares = np.bincount(anatomy.block, shares)
        errors = {
            "primal_residual": _relative(primal, primal_terms, primal_size),
            "dual_residual": _relative(dual, dual_terms, dual_size),
        }
        # A small residual can still move the optimal value far, if its multiplier is large.
        value = float(x @ (slope + p.q)) / 2
        slack, of_rows, of_columns = float(s @ z), float(z @ primal), float(x @ dual)
        gap = max(slack, abs(of_rows), abs(of_columns), abs(of_columns + slack - of_rows))
        terms = z_size @ primal_terms + reach @ dual_terms
        least = (length * steepness * data.cost_unit)[self.has_cost]
        size = max(min(abs(value), abs(value + p.offset)), least.min() if len(least) else 1.0)
        gap = gap / max(terms, _TINY) if gap <= ROUNDING / 10 * terms else gap / size
        errors["gap"] = float(max(gap, _worst(shares)))
        return {"fun": value + p.offset, **errors}


def _worst(v: Vector) -> float:
    return float(np.abs(v).max(initial=0))


def _share(v: Vector) -> Vector:
    return np.minimum(np.maximum(v, _FINEST), 1.0)


def _lowered(floor: Vector, constants: Vector, terms: Vector, least: float = _FINEST) -> Vector:
    """An equation with a constant has a size of its own, which may be less than the floor."""
    return np.where(constants, np.minimum(np.maximum(terms, least * floor), floor), floor)


def _relative(residual: Vector, terms: Vector, size: Vector) -> float:
    residual = np.abs(residual)
    size = np.where(residual <= ROUNDING * terms, np.maximum(terms, size), size)
    return float((residual / size).max(initial=0))
