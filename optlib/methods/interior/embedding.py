"""Mehrotra's predictor-corrector method on the homogeneous embedding of a conic program.

The embedding asks for s and z in the cone, and tau and kappa >= 0, with s'z = tau kappa = 0 and

    Px + A'z + q tau = 0,    Ax + s - b tau = 0,    x'Px/tau + q'x + b'z + kappa = 0.

If tau > 0, then (x, s, z)/tau is optimal. If kappa > 0, then b'z < 0 proves that the program is
infeasible, or q'x < 0 that its dual is. With curved cones both can vanish, which settles nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from optlib.core import Vector
from optlib.core.numerics import norm
from optlib.functions.cones import Cone, Linear
from optlib.methods.interior.equilibration import Equilibrated

__all__ = ["predictor_corrector"]

_TO_THE_BOUNDARY, _SHORT_STEP, _HEAVY_CORRECTORS = 0.99, 0.8, 4
_CAUTION = 0.09
_INEXACT, _ROUGHEST = 1e-4, 1e-7


class Point(NamedTuple):
    """A point of the embedding, or a direction in it."""

    x: Vector
    s: Vector
    z: Vector
    tau: float
    kappa: float


class LinearSystem(Protocol):
    """The equations P x + A'z = top and A x - W'W z = bottom, for the cone's current W."""

    eliminates_z: bool
    is_heavy: bool  # whether a factorization costs many solves

    @property
    def pivoting(self) -> bool: ...

    def start_pivoting(self) -> None: ...

    def factor(self) -> None: ...

    def solve(self, top: Vector, bottom: Vector, allowance: float = 0.0) -> tuple[Vector, Vector]:
        """Refinement may stop at a relative residual of `allowance`."""


def predictor_corrector(data: Equilibrated, system: LinearSystem) -> Iterator[Point]:
    r"""Aim at the optimum, see how far that gets, and aim again at a fitting point of the path.

    .. math::
        s \circ \Delta z + z \circ \Delta s = \sigma\mu e - s \circ z - \Delta s' \circ \Delta z'

    This holds in the Nesterov-Todd scaling. The primed moves are those of a trial that aims at
    zero. If it can be followed for a length t <= 1, then :math:`\sigma = (1 - t)^3`.

    Args:
        data: The program, with its rows and columns scaled.
        system: The solver of its Newton equations.

    Yields:
        Each point of the embedding. `optlib.solve` judges them, and stops the run.

    References:
        Mehrotra (1992), "On the implementation of a primal-dual interior point method".
        Chapter 26.
    """
    cone, point = data.cone, start(data, system)
    degree = cone.identity @ cone.identity + 1
    while True:
        yield point
        last = point.tau * point.kappa
        mu = float((point.s @ point.z + last) / degree)
        newton = Newton(data, system, point, mu)
        products = cone.product(cone.lam, cone.lam)

        trial, reach, second_order = newton.direction(1.0, products, last, roughly=True)
        sigma = (1 - min(reach, 1.0)) ** 3
        direction, reach = newton.corrector(
            1 - sigma,
            products + cone.product(*second_order) - sigma * mu * cone.identity,
            last + trial.tau * trial.kappa - sigma * mu,
            goal=sigma * mu,
        )
        # A matrix that comes too near its boundary cuts the next steps short as well.
        caution = _CAUTION * max(1 - reach, 0.0) if system.eliminates_z else 0.0
        step = min(1.0, (_TO_THE_BOUNDARY - caution) * reach)
        point = Point._make(p + step * d for p, d in zip(point, direction, strict=True))  # type: ignore[operator]


class Newton:
    """The embedding linearized at a point. One factorization serves every direction."""

    def __init__(self, data: Equilibrated, system: LinearSystem, point: Point, mu: float) -> None:
        self.data, self.system, self.point = data, system, point
        self.allowance = min(_INEXACT * mu, _ROUGHEST)  # far from the end, few digits will do
        x, s, z, tau, kappa = point
        data.cone.scale(s, z)
        system.factor()
        Px = data.P @ x if data.is_quadratic else 0 * x
        self.dual_residual = Px + data.At @ z + data.q * tau
        self.primal_residual = data.A @ x + s - data.b * tau
        self.gap_residual = x @ Px / tau + data.q @ x + data.b @ z + kappa
        # How x and z must move for each unit that tau does, and what that does to the gap.
        if system.eliminates_z and tau > kappa:
            # Elimination would magnify b. As W'W z = s, most of the answer is known already.
            u, v = system.solve((data.At @ z - Px) / tau - data.q, -self.primal_residual / tau)
            self.x_rate, self.z_rate = u + x / tau, v - z / tau
        else:
            self.x_rate, self.z_rate = system.solve(-data.q, data.b, self.allowance)
        self.slope = data.q + 2 * Px / tau
        self.gap_rate = self.slope @ self.x_rate + data.b @ self.z_rate
        self.gap_rate -= x @ Px / tau**2 + kappa / tau

    def direction(
        self, share: float, products: Vector, last: float, roughly: bool = False
    ) -> tuple[Point, float, tuple[Vector, Vector]]:
        """The step that removes a share of the residuals, and lowers s o z and tau kappa as given.

        Also returns how far it can be followed within the cone, and its s and z parts as scaled.
        """
        data, cone, (*_, tau, kappa) = self.data, self.data.cone, self.point
        quotient = cone.divide(products)
        bottom = cone.W(quotient, transposed=True) - share * self.primal_residual
        allowance = np.inf if roughly else self.allowance
        dx, dz = self.system.solve(-share * self.dual_residual, bottom, allowance)
        gap = share * self.gap_residual + self.slope @ dx + data.b @ dz - last / tau
        dtau = -gap / self.gap_rate
        dx, dz = dx + dtau * self.x_rate, dz + dtau * self.z_rate
        dkappa = -(last + kappa * dtau) / tau

        scaled_dz = cone.W(dz)
        if self.system.eliminates_z:  # z came from the primal equation, so s must as well
            ds = data.b * dtau - data.A @ dx - share * self.primal_residual
            ds[: data.zero] = 0
            scaled_ds = cone.W(ds, transposed=True, inverse=True)
        else:
            scaled_ds = -quotient - scaled_dz
            ds = cone.W(scaled_ds, transposed=True)
        shrinkage = -min(
            cone.least_eigenvalue(cone.relative(scaled_ds)),
            cone.least_eigenvalue(cone.relative(scaled_dz)),
            dtau / tau,
            dkappa / kappa,
        )
        reach = 1 / shrinkage if shrinkage > 0 else np.inf
        return Point(dx, ds, dz, dtau, dkappa), reach, (scaled_ds, scaled_dz)

    def corrector(
        self, share: float, products: Vector, last: float, goal: float
    ) -> tuple[Point, float]:
        """A direction and its reach, after tries to lengthen a short one (Gondzio's correctors).

        A step is cut short by a few products s_i z_i. So see where a longer one would land, and ask
        in addition that the products far from the goal come within a factor of ten of it.
        """
        best, reach, (ds, dz) = self.direction(share, products, last)
        lam, tau, kappa = self.data.cone.lam, self.point.tau, self.point.kappa
        tries = _HEAVY_CORRECTORS if self.system.is_heavy else int(not self.system.pivoting)
        for _ in range(tries if isinstance(self.data.cone, Linear) else 0):
            if reach >= _SHORT_STEP:
                break
            longer = min(1.0, 1.5 * reach + 0.3)
            ends = (lam + longer * ds) * (lam + longer * dz)
            ends = np.append(ends, (tau + longer * best.tau) * (kappa + longer * best.kappa))
            lift = np.maximum(ends.clip(goal / 10, 10 * goal) - ends, -10 * goal)
            products, last = products - lift[:-1], last - lift[-1]
            trial, further, (ds, dz) = self.direction(share, products, last)
            if not further > 1.01 * reach:
                break
            best, reach = trial, further
        return best, reach


def start(data: Equilibrated, system: LinearSystem) -> Point:
    """Meet the primal and dual equations by least squares, then push s and z inside the cone."""
    data.cone.scale(data.cone.identity, data.cone.identity)
    system.factor()
    x, overshoot = system.solve(0 * data.q, data.b)
    _, z = system.solve(-data.q, 0 * data.b)
    s = -overshoot
    s[: data.zero] = 0
    return Point(x, _inside(data.cone, s), _inside(data.cone, z), 1.0, 1.0)


def null_directions(data: Equilibrated, system: LinearSystem) -> Point:
    """Candidate rays for the two cases in which Newton's equations have no solution.

    Equations may contradict each other, or the cost may fall along a direction that nothing
    constrains. The system is then singular, and inverse iteration finds its null vector.
    """
    data.cone.scale(data.cone.identity, data.cone.identity)
    system.factor()
    x: Vector = -data.q
    z: Vector = -data.b
    for _ in range(3):
        x, z = system.solve(x / (norm(x) or 1), -z / (norm(z) or 1))
        z[data.zero :] = 0
    return Point(x, 0 * z, z, 1.0, 0.0)


def _inside(cone: Cone, v: Vector) -> Vector:
    return v + max(0.0, 1 - 1.5 * cone.least_eigenvalue(v)) * cone.identity
