"""Smoothing and the excessive gap: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, State, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.instances import log_uniform
from optlib.functions.quadratic import LeastSquares
from optlib.functions.sets import Ball
from optlib.functions.two_slope import Smoothed, TwoSlopeLoss
from optlib.methods.smoothing import excessive_gap, plain_excessive_gap, three_sequence

__all__ = ["best_smoothing", "crossed_gap", "ridge_gap", "smoothed_gap", "smoothing_error"]

Bound = Callable[..., Any]


def smoothing_error(delta: Any, D: float) -> Any:
    """How far smoothing by delta can lower a maximum over a set of norm at most D."""
    return delta * D**2 / 2


def best_smoothing(k: int, norm: float, R: float, D: float) -> float:
    """The delta that gives the least bound after k accelerated steps."""
    return 2 * norm * R / (D * k)


def smoothed_gap(k: Any, norm: float, R: float, D: float, L: float = 0.0) -> Any:
    """A bound on the gap after k steps with `best_smoothing`, or of the excessive gap method."""
    return 2 * norm * R * D / k + 2 * L * R**2 / k**2


def crossed_gap(delta: Any, gamma: Any, R: float, D: float) -> Any:
    """A bound on the duality gap of a pair whose smoothed values have crossed."""
    return smoothing_error(delta, D) + smoothing_error(gamma, R)


def ridge_gap(k: Any, norm: float, D: float, mu: float) -> Any:
    """A bound on the duality gap of the excessive gap method with a ridge of weight mu."""
    return 2 * norm**2 * D**2 / (mu * k * (k + 1))


def _three_sequence_gap(k: Any, L: float, distance: float) -> Any:
    """A bound on how far the value after k steps lies above that at a point at this distance."""
    return 2 * L * distance**2 / (k * (k + 1))


_STEPS = 100
_K = np.arange(1, _STEPS + 1)
_ABSOLUTE = TwoSlopeLoss([[1]], [0])


def _losses(rng: Generator, l2: float = 0.0) -> Iterator[tuple[TwoSlopeLoss, Vector]]:
    """Deviations, hinges and quantile losses, tilted so that a known point is the minimizer."""
    for lo, hi in ((-1.0, 1.0), (0.0, 2.0), (-0.2, 0.8)):
        A, x_star = log_uniform(rng, 0.3, 3) * rng.standard_normal((12, 4)), rng.standard_normal(4)
        residuals = np.r_[np.zeros(8), rng.standard_normal(4)]
        z = np.where(residuals, np.where(residuals > 0, hi, lo), rng.uniform(lo, hi, 12))
        yield TwoSlopeLoss(A, A @ x_star - residuals, lo, hi, -A.T @ z - l2 * x_star, l2), x_star


def _radius(x_star: Vector) -> float:
    return 1.2 * float(np.linalg.norm(x_star))


def _wrong_dual(*args: Any, **parameters: Any) -> Iterator[State]:
    for state in excessive_gap(*args, **parameters):
        yield replace(state, info=state.info and {**state.info, "z": state.info["z"] / 2})


@guarantee(
    "SR-eq-28",
    name="Smoothing",
    assumptions=r"$f(x) = h(x) + \max_{z \in Z} z^\top (Ax - b)$, with convex $L_h$-smooth $h$ "
    r"and $\lVert z \rVert \le D$ on the closed convex set $Z$",
    claim=r"$f_\delta$ is $(L_h + \lVert A \rVert^2/\delta)$-smooth, and "
    r"$0 \le f - f_\delta \le \delta D^2/2$",
    bound=smoothing_error,
    proof="Lemma (Smoothing)",
    faults=[
        {"bound": scaled(smoothing_error, 0.99)},
        {"smooth": lambda f, delta: Smoothed(f, 0.9 * delta)},
    ],
)
def smoothing(
    rng: Generator, smooth: Bound = Smoothed, bound: Bound = smoothing_error
) -> Iterator[Comparison]:
    def compare(f: TwoSlopeLoss, x: Vector, y: Vector, delta: float) -> list[Comparison]:
        g, L = smooth(f, delta), f.l2 + f.norm**2 / delta
        return [
            at_most(f(x) - g(x), bound(delta, f.reach)),
            at_most(np.linalg.norm(g.grad(x) - g.grad(y)), L * np.linalg.norm(x - y)),
            at_most(g(x) - f(x), 0),
        ]

    for f, x_star in (*_losses(rng), *_losses(rng, 0.5)):
        for x, y in x_star + log_uniform(rng, 0.05, 5) * rng.standard_normal((5, 2, 4)):
            yield from compare(f, x, y, log_uniform(rng, 0.1, 3))
    yield compare(_ABSOLUTE, np.array([3.0]), np.zeros(1), 0.5)[0].attains(1.0)
    yield compare(_ABSOLUTE, np.array([0.3]), np.zeros(1), 0.5)[1].attains(1.0)


def _without_momentum(f: Any, x0: Vector, step: float, domain: Any) -> Iterator[State]:
    x = x0
    while True:
        yield State(x)
        x = domain.project(x - step * f.grad(x))


@guarantee(
    "X-21-three-sequences",
    name="Three sequences",
    assumptions=r"$\phi$ convex and $L$-smooth, $x_0$ and $u$ in a closed convex set, step $1/L$",
    claim=r"$\phi(x_k) - \phi(u) \le 2 L \lVert x_0 - u \rVert^2/(k (k + 1))$, and $x_{k+1}$ is a "
    r"projected gradient step from $x_k + 2 (v_k - x_k)/(k + 2)$, where $v_k$ minimizes the model",
    bound=_three_sequence_gap,
    proof="Theorem (Three sequences)",
    faults=[{"method": _without_momentum}, {"method": mistuned(three_sequence, step=0.1)}],
)
def three_sequences(
    rng: Generator, method: Method = three_sequence, bound: Bound = _three_sequence_gap
) -> Iterator[Comparison]:
    A = rng.standard_normal((8, 4)) * [1, 0.5, 0.1, 0.03]
    f = LeastSquares(A, A @ np.ones(4))
    for radius in (0.5, 3.0):  # the first ball cuts the minimizer off
        X, total = Ball(radius), np.zeros(4)
        xs = [state.x for state in islice(method(f, np.zeros(4), step=1 / f.L, domain=X), 41)]
        for u in (X.project(np.ones(4)), xs[-1]):
            yield at_most([f(x) - f(u) for x in xs[1:]], bound(_K[:40], f.L, np.linalg.norm(u)))
        for k, (x, following) in enumerate(pairwise(xs)):
            y = x + 2 / (k + 2) * (X.project(-total / f.L) - x)
            total = total + (k + 1) / 2 * f.grad(y)
            yield equal(following, X.project(y - f.grad(y) / f.L), tolerance=1e-9)


@guarantee(
    "SR-eq-30",
    name="Smooth, then accelerate",
    assumptions=r"$f$ as for smoothing, a minimizer within $R$ of $x_0$, and three sequences on "
    r"$f_\delta$ with the step $1/L$ and "
    r"$\delta = 2 \lVert A \rVert R/(Dk)$",
    claim=r"$f(x_k) - f_* \le 2 \lVert A \rVert R D/k + 2 L_h R^2/k^2$",
    bound=smoothed_gap,
    proof="Theorem (Smoothing rate)",
    faults=[{"method": mistuned(three_sequence, step=factor)} for factor in (-1, 0.01)],
)
def smooth_then_accelerate(
    rng: Generator, method: Method = three_sequence, bound: Bound = smoothed_gap
) -> Iterator[Comparison]:
    for f, x_star in (*_losses(rng), *_losses(rng, 2.0)):
        R = _radius(x_star)
        for k in (1, 8, 60):
            g = Smoothed(f, best_smoothing(k, f.norm, R, f.reach))
            x = record(method, g, np.zeros(4), k, step=1 / g.L, domain=Ball(R)).x[-1]
            yield at_most(f(x) - f(x_star), bound(k, f.norm, R, f.reach, f.l2))


def _turns(f: TwoSlopeLoss, R: float, states: Any) -> Iterator[Comparison]:
    """The rate has slack enough to hide a lost look-ahead, so test the turns themselves."""
    X = Ball(R)
    yield equal(states[0].info["gamma"] * R / (f.norm * f.reach), 1, tolerance=1e-9)
    for k, (old, new) in enumerate(pairwise(states)):
        z, delta, gamma = (old.info[key] for key in ("z", "delta", "gamma"))
        x, tau = old.x, 2 / (k + 3)
        yield equal(delta * gamma * (k + 1) * (k + 2) / f.norm**2, 4, tolerance=1e-9)
        if k % 2:
            x_hat = x + tau * (X.project(-f.slope(x, z) / gamma) - x)
            x = X.project(x_hat - delta / f.norm**2 * Smoothed(f, delta).grad(x_hat))
            z = z + tau * (f.reply(x_hat, delta) - z)
        else:
            z_hat = z + tau * (f.reply(x, delta) - z)
            reply = X.project(-f.slope(x, z_hat) / gamma)
            x, z = x + tau * (reply - x), f.ascend(z_hat, reply, gamma / f.norm**2)
        yield equal(np.r_[new.x, new.info["z"]], np.r_[x, z], tolerance=1e-9)


@guarantee(
    "SR-eq-35",
    name="Excessive gap",
    assumptions=r"affine $h$, a closed convex domain within $R$ of $x_0$, and the pairs $(x, z)$ "
    "of the method",
    claim=r"$f_\delta(x) \le q_\gamma(z)$, and so "
    r"$0 \le f(x) - q(z) \le (\delta D^2 + \gamma R^2)/2$; "
    "each turn follows the chapter's formulas",
    bound=crossed_gap,
    faults=[{"method": _wrong_dual}, {"method": mistuned(excessive_gap, radius=0.5)}],
)
def crossing(
    rng: Generator, method: Method = excessive_gap, bound: Bound = crossed_gap
) -> Iterator[Comparison]:
    for f, x_star in _losses(rng):
        R = _radius(x_star)
        states = record(method, f, np.zeros(4), 30, domain=Ball(R), radius=R).states[1:]
        yield from _turns(f, R, states)
        listed, guarded = (
            record(form, f, -x_star / 2, 6, domain=Ball(R), radius=2 * R).x
            for form in (plain_excessive_gap, method)
        )
        yield equal(listed, guarded, tolerance=1e-9)
        for state in states:
            assert state.info is not None
            z, delta, gamma = (state.info[key] for key in ("z", "delta", "gamma"))
            u = Ball(R).project(-f.slope(state.x, z) / gamma)
            gap = f(state.x) - f.dual(z, Ball(R))
            yield at_most(Smoothed(f, delta)(state.x) - f.payoff(u, z) - gamma * (u @ u) / 2, 0)
            yield at_most(gap, bound(delta, gamma, R, f.reach))
            yield at_least(gap, f(state.x) - f(x_star))


@guarantee(
    "SR-eq-36",
    name="Rate of the excessive gap",
    assumptions="as above",
    claim=r"$f(x_k) - q(z_k) \le 2 \lVert A \rVert R D/k$ for every $k \ge 1$",
    bound=smoothed_gap,
    faults=[{"method": mistuned(excessive_gap, radius=30)}],
)
def excessive_gap_rate(
    rng: Generator, method: Method = excessive_gap, bound: Bound = smoothed_gap
) -> Iterator[Comparison]:
    for f, x_star in _losses(rng):
        R = _radius(x_star)
        trace = record(method, f, np.zeros(4), _STEPS, domain=Ball(R), radius=R)
        yield at_most(trace.certificate[1:], bound(_K, f.norm, R, f.reach))
        yield at_least(trace.certificate[1:], trace.gap(f(x_star))[1:])


def _without_the_half(f: TwoSlopeLoss, x0: Vector) -> Iterator[State]:
    """The ridge is read as mu |x|^2."""
    return excessive_gap(TwoSlopeLoss(f.A, f.b, f.lo, f.hi, f.c, 2 * f.l2), x0)


@guarantee(
    "SR-eq-37",
    name="Excessive gap with a ridge",
    assumptions=r"$h(x) = c^\top x + \mu \lVert x \rVert^2/2$, and the domain may be unbounded",
    claim=r"$f(x_k) - q(z_k) \le 2 \lVert A \rVert^2 D^2/(\mu k (k + 1))$",
    bound=ridge_gap,
    faults=[{"method": _without_the_half}, {"bound": scaled(ridge_gap, 0.02)}],
)
def excessive_gap_with_a_ridge(
    rng: Generator, method: Method = excessive_gap, bound: Bound = ridge_gap
) -> Iterator[Comparison]:
    for f, x_star in (*_losses(rng, 0.3), *_losses(rng, 10.0)):
        trace = record(method, f, np.zeros(4), _STEPS)
        yield at_most(trace.certificate[1:], bound(_K, f.norm, f.reach, f.l2))
        yield at_least(trace.certificate[1:], trace.gap(f(x_star))[1:])
