"""From a point near the optimum of a linear or quadratic program to the optimum itself.

Once it is known which inequalities bind, the optimality conditions are linear equations. They are
solved by refinement from the given point, so where they have many solutions a near one is found.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optlib.core import Vector
from optlib.methods.interior.embedding import LinearSystem
from optlib.methods.interior.equilibration import Anatomy, Equilibrated

_STIFFNESS, _REFINEMENTS, _SETTLED = 1e8, 8, 1e-17


class Polisher:
    """Solves Px + q + A'z = 0, with Ax = b on the active rows and z = 0 on the others."""

    def __init__(self, anatomy: Anatomy) -> None:
        A, P, self.n = anatomy.A, anatomy.P, len(anatomy.program.q)
        self.i = np.concatenate([P.row, A.col, self.n + A.row])
        self.j = np.concatenate([P.col, self.n + A.row, A.col])
        self.entries = np.concatenate([P.data, A.data, A.data])
        self.halves = _halves(self.entries)
        self.right = np.concatenate([-anatomy.program.q, anatomy.program.b])

    def __call__(
        self,
        data: Equilibrated,
        system: LinearSystem,
        active: Any,
        x: Vector,
        z: Vector,
        as_ray: bool = False,
    ) -> tuple[Vector, Vector]:
        """The x and z, in the user's units. For a ray, b and q are taken as zero."""
        # With its active rows stiff and the others slack, Newton's matrix is nearly the one wanted.
        weights = np.where(active, 1 / _STIFFNESS, _STIFFNESS)
        data.cone.scale(weights, np.ones(len(z)))
        try:
            system.factor()
        except np.linalg.LinAlgError:
            return x, z
        units, right = (
            np.concatenate([data.x_unit, data.z_unit * active]),
            self.right * (not as_ray),
        )
        unknowns, last = np.concatenate([x, z * active]), np.inf
        for _ in range(_REFINEMENTS):
            residual = self._residual(right, unknowns)
            top, bottom = residual[: self.n] / data.q_unit, residual[self.n :] / data.s_unit
            dx, dz = system.solve(top, bottom * active, np.inf)
            step = np.concatenate([dx, dz * active])
            size = np.abs(step).max()
            if not size < last:
                break
            unknowns = unknowns + step * units
            if size < _SETTLED or size > last / 2:
                break
            last = size
        return unknowns[: self.n], unknowns[self.n :]

    def _residual(self, right: Vector, unknowns: Vector) -> Vector:
        """In twice the working precision, so that an answer which is a float is found exactly."""
        factors, size = unknowns[self.j], len(right)
        (a, b), (c, d) = self.halves, _halves(factors)
        products = self.entries * factors
        errors = a * c - products + a * d + b * c + b * d  # Dekker's: what the product rounded off
        # Rounded to a common last digit, the terms of a row add up with no error.
        ceiling = np.ldexp(4.0, np.frexp(np.bincount(self.i, np.abs(products), size))[1])[self.i]
        leading = (ceiling + products) - ceiling
        rest = np.bincount(self.i, products - leading + errors, size)
        return right - np.bincount(self.i, leading, size) - rest


def _halves(v: Vector) -> tuple[Vector, Vector]:
    """Two floats of 26 bits that add up to v."""
    stretched = (2.0**27 + 1) * v
    high = stretched - (stretched - v)
    return high, v - high
