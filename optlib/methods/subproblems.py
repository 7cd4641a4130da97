"""The quadratic model of a function, and ways to lower it within a ball.

Each way is a value, called as `subproblem(model, radius)`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from optlib.core import Breakdown, Matrix, Reason, TwiceSmooth, Vector
from optlib.core.numerics import norm

__all__ = ["Model", "cauchy", "dogleg", "exact", "steihaug"]


class Step(NamedTuple):
    """A move `p`, and the `fall` in f that the model promises for it."""

    p: Vector
    fall: float


class Model:
    r"""The quadratic model of f at x. Its Hessian H is fetched and factorized at most once.

    .. math:: m(p) = g^\top p + \tfrac12 p^\top H p

    Args:
        f: The objective, with `hess`, or with `hessp` if only `times` is used.
        x: The point.
        g: The gradient there.

    References:
        Chapter 9.
    """

    def __init__(self, f: TwiceSmooth, x: Vector, g: Vector) -> None:
        self.f, self.x, self.g = f, x, g

    def step(self, p: Vector) -> Step:
        return Step(p, -float(p @ (self.g + self.H @ p / 2)))

    def times(self, v: Vector) -> Vector:
        return _finite(self.f.hessp(self.x, v)) if hasattr(self.f, "hessp") else self.H @ v

    @cached_property
    def H(self) -> Matrix:
        H = self.f.hess(self.x)
        H = _finite(H.toarray() if sparse.issparse(H) else H)
        return (H + H.T) / 2

    @cached_property
    def spectrum(self) -> tuple[Vector, Matrix]:
        """The curvatures in rising order, and their directions as columns."""
        return np.linalg.eigh(self.H)

    @cached_property
    def minimizer(self) -> Vector | None:
        """Newton's step, if H is positive definite."""
        try:
            p = -cho_solve(cho_factor(self.H), self.g)
        except np.linalg.LinAlgError:
            return None
        return p if np.isfinite(p).all() else None


Subproblem: TypeAlias = Callable[[Model, float], Step]


def exact(model: Model, radius: float) -> Step:
    r"""The global minimizer of the model in the ball, convex or not.

    .. math::
        (H + \lambda I) p = -g, \qquad H + \lambda I \succeq 0, \qquad
        \lambda (\Delta - \|p\|) = 0

    Args:
        model: The quadratic model.
        radius: The radius of the ball.

    Returns:
        The move `p`, and the `fall` that the model promises for it.

    References:
        Nocedal and Wright (2006). Chapter 9.

    >>> from optlib import Function
    >>> saddle = Function(sum, hess=lambda x: np.diag([-1.0, 1.0]))
    >>> exact(Model(saddle, np.zeros(2), np.array([0.0, 1.0])), 1.0).p.round(3)
    array([ 0.866, -0.5  ])
    """
    if model.minimizer is not None and norm(model.minimizer) <= radius:
        return model.step(model.minimizer)
    curvatures, Q = model.spectrum
    return model.step(Q @ shifted_step(curvatures, model.g @ Q, radius))


def cauchy(model: Model, radius: float) -> Step:
    """The best step in the ball along the negative gradient.

    Args:
        model: The quadratic model.
        radius: The radius of the ball.

    Returns:
        The move `p`, and the `fall` that the model promises for it.

    References:
        Nocedal and Wright (2006). Chapter 9.
    """
    slope = norm(model.g)
    u = -model.g / (slope or 1.0)
    curvature = float(u @ model.times(u))
    length = slope / curvature if curvature * radius > slope else radius
    return Step(length * u, length * (slope - length * curvature / 2))


def dogleg(model: Model, radius: float) -> Step:
    """Walk to the Cauchy point, then towards Newton's, and stop at the boundary.

    With no positive definite Hessian there is no such path, and the step is the exact one.

    Args:
        model: The quadratic model.
        radius: The radius of the ball.

    Returns:
        The move `p`, and the `fall` that the model promises for it.

    References:
        Nocedal and Wright (2006). Chapter 9.
    """
    if model.minimizer is None or norm(model.minimizer) <= radius:
        return exact(model, radius)
    corner = cauchy(model, radius).p
    if norm(corner) >= (1 - 1e-12) * radius:
        return model.step(corner)
    leg = (model.minimizer - corner) / norm(model.minimizer - corner)
    return model.step(corner + to_boundary(corner, leg, radius) * leg)


def steihaug(model: Model, radius: float) -> Step:
    r"""Conjugate gradients on the model, cut short by the boundary or by negative curvature.

    .. math:: \text{otherwise, until } \|Hp + g\| \le \min(1/2, \sqrt{\|g\|})\, \|g\|

    Args:
        model: The quadratic model.
        radius: The radius of the ball. If it is infinite, negative curvature ends the walk
            where it stands.

    Returns:
        The move `p`, and the `fall` that the model promises for it.

    References:
        Nocedal and Wright (2006). Chapter 9.
    """
    g, size = model.g, norm(model.g)
    p, r, u = np.zeros_like(g), g, -g
    for _ in range(20 * g.size):
        if norm(r) <= min(0.5, math.sqrt(size)) * size:
            break
        u = u / norm(u)
        Hu = model.times(u)
        curvature, room = float(u @ Hu), to_boundary(p, u, radius)
        length = min(-float(r @ u) / curvature, room) if curvature > 0 else room
        if length < math.inf:
            p, r = p + length * u, r + length * Hu
        if length == room:
            break
        u = -r + (r @ Hu) / curvature * u
    return Step(p, -float((g + r) @ p) / 2)


def shifted_step(curvatures: Vector, g: Vector, radius: float, growth: float = 0.0) -> Vector:
    """p = -g / (curvatures + shift), for the least shift >= 0 at which the model is convex and
    |p| <= radius + growth * shift. If that shift is positive, p has exactly that length.

    1/|p| is concave in the shift, so Newton's method climbs to it from below without overshooting.
    """
    least = max(0.0, -float(curvatures.min()))
    radius, p, felt = radius + growth * least, np.zeros_like(g), g != 0
    gaps, g = curvatures[felt] + least, g[felt]
    # The shift beyond `least` is kept apart, as it may be too small to change their sum.
    excess, b = np.maximum(abs(g) - radius * gaps, 0), radius + growth * gaps
    extra = np.max(2 * excess / (b + np.hypot(b, 2 * np.sqrt(growth * excess))), initial=0.0)
    for _ in range(100):
        p[felt] = -g / (gaps + extra)
        length, allowed = norm(p), radius + growth * extra
        if length <= (1 + 1e-13) * allowed:
            break
        rate = np.sum((p[felt] / length) ** 2 / (gaps + extra))
        extra += (length / allowed - 1) / (rate + growth / allowed * length / allowed)
    if least > 0 and extra == 0:  # the hard case: g has no part along the least curvature
        p[curvatures.argmin()] = radius * math.sqrt(max(1 - (length / radius) ** 2, 0))
    return p


def to_boundary(p: Vector, u: Vector, radius: float) -> float:
    """How far p can move along the unit vector u and stay in the ball."""
    along = float(p @ u) / radius
    return radius * (math.sqrt(max(along**2 + 1 - (norm(p) / radius) ** 2, 0)) - along)


def _finite(array: Vector) -> Vector:
    if not np.isfinite(array).all():
        raise Breakdown(Reason.NOT_FINITE, "The Hessian is at fault.")
    return array
