"""The relatives of Nesterov's method: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, record
from optlib.course import instances
from optlib.course.faults import mistuned
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import Instance
from optlib.methods.momentum import adaptive_nesterov, nesterov, optimized_gradient

__all__: list[str] = []

Bound = Callable[..., Any]
_STEPS = 40
_K = np.arange(1, _STEPS + 1)


def optimized_gap(k: int, L: float, R: float) -> float:
    """The worst gap of the optimized gradient method that is told to stop at k."""
    t = 1.0
    for factor in [4] * (k - 1) + [8]:
        t = (1 + math.sqrt(1 + factor * t * t)) / 2
    return L * R**2 / (2 * t * t)


def adaptive_gap(k: Any, largest: Any, R: float) -> Any:
    """A bound on f(x_k) - f_* for k >= 1, from the largest estimate of L so far."""
    return 2 * largest * R**2 / (k + 1) ** 2


def climbs(gradient: Any, move: Any) -> Any:
    """Whether each move has a part along its gradient."""
    return np.sum(gradient * move, axis=-1) > 0


@guarantee(
    "X-06-optimized-gradient",
    name="The optimized gradient method",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, $\alpha = 1/L$, $k \ge 1$",
    claim=r"$f(x_k) - f_* \le LR^2/(k + 1)^2$, and a little less if $k$ is given as the `horizon`",
    bound=optimized_gap,
    proof="Kim and Fessler (2016), given the horizon; otherwise only tested here",
    faults=[
        {"method": lambda f, x0, step, horizon=None: nesterov(f, x0, step)},
        {"method": lambda f, x0, step, horizon=None: optimized_gradient(f, x0, step)},
        {"method": mistuned(optimized_gradient, step=0.1)},
    ],
)
def optimized_rate(
    rng: Generator, method: Method = optimized_gradient, bound: Bound = optimized_gap
) -> Iterator[Comparison]:
    for p in (*instances.convex(rng, 1), instances.huber(2 / _STEPS**2)):
        gaps = record(method, p.f, p.x0, _STEPS, step=1 / p.L).gap(p.f_star)
        yield at_most(gaps[1:], p.L * p.R**2 / (_K + 1) ** 2)
    for k in (1, 5, 20):
        worst = bound(k, 1.0, 1.0)
        for p in (instances.parabola(1.0, 0.0, 1.0), instances.huber(2 * worst)):
            gap = record(method, p.f, p.x0, k, step=1.0, horizon=k).fun[-1]
            yield at_most(gap, worst).attains(1.0)


@guarantee(
    "X-06-adaptive",
    name="Acceleration with an estimate of L",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, `adaptive_nesterov` without restart",
    claim=r"Its energy never rises, so $f(x_k) - f_* \le 2R^2 \max_{i \le k} L_i/(k + 1)^2$; and "
    r"$L_{k+1} \le \max(0.9 L_k, 2L)$",
    bound=adaptive_gap,
    proof="Theorem (Accelerated convex rate)",
    faults=[{"method": mistuned(adaptive_nesterov, L=10)}],
)
def adaptive_rate(
    rng: Generator, method: Method = adaptive_nesterov, bound: Bound = adaptive_gap
) -> Iterator[Comparison]:
    for p in (*instances.convex(rng, 1), instances.huber(1e-3), instances.huber(1e-5)):
        trace = record(method, p.f, p.x0, _STEPS, L=5 * p.L, tol=1e-6)
        gaps, L = trace.gap(p.f_star), np.r_[5 * p.L, trace.info("L")[1:]]
        yield at_most(L[1:], np.maximum(0.9 * L[:-1], 2 * p.L))
        yield at_most(gaps[1:], bound(trace.k[1:], np.maximum.accumulate(L[1:]), p.R))
        t = np.zeros(len(L))
        for k in trace.k[1:]:
            t[k] = (1 + math.sqrt(1 + 4 * t[k - 1] ** 2 * L[k] / L[k - 1])) / 2
        z = trace.x + (t[:, None] - 1) * np.diff(trace.x, axis=0, prepend=trace.x[:1])
        energy = t**2 * gaps / L + np.sum((z - p.x_star) ** 2, axis=1) / 2
        yield at_most(energy[1:], energy[:-1], 1e-9)


def restarts(
    method: Method, p: Instance, bound: Bound = climbs, **settings: Any
) -> Iterator[Comparison]:
    """A run with restarts against plain ones, each followed up to its first step uphill.

    The method takes a `step`, or else an estimate `L`, which a new run inherits.
    """
    run, first = record(method, p.f, p.x0, 60, restart=True, **settings), 0
    for _ in range(2):
        if "L" in settings:
            settings["L"] = run.info("L")[first]
        plain = record(method, p.f, run.x[first], 30, **settings)
        steps = 1 / plain.info("L")[1:, None] if "L" in settings else settings["step"]
        # On a quadratic, x_{k+1} = y_k - step * A y_k gives the gradient at y_k away.
        curvatures, Q = np.linalg.eigh(p.f.A)
        gradients = plain.x[1:] @ Q * curvatures / (1 - steps * curvatures) @ Q.T
        length = 2 + int(bound(gradients, np.diff(plain.x, axis=0)).argmax())
        yield equal(run.x[first : first + length], plain.x[:length], 1e-10 * p.R)
        first += length - 1


@guarantee(
    "X-06-restart",
    name="What a restart does",
    assumptions=r"`nesterov` or `adaptive_nesterov` with `restart=True`",
    claim=r"It follows the plain run until $\nabla f(y_k)^\top (x_{k+1} - x_k) > 0$, and then a "
    r"new run from $x_{k+1}$. No rate is claimed",
    bound=climbs,
    proof="By its definition",
    faults=[
        {"method": lambda f, x0, step, restart=False: nesterov(f, x0, step)},
        {"method": lambda f, x0, step, restart=False: nesterov(f, x0, step, 0.9 * (not restart))},
    ],
)
def restart_begins_afresh(
    rng: Generator, method: Method = nesterov, bound: Bound = climbs
) -> Iterator[Comparison]:
    p = instances.quadratic(rng, 1.0, rng.uniform(10, 30))
    yield from restarts(method, p, bound, step=0.9 / p.L)
    yield from restarts(adaptive_nesterov, p, bound, L=2 * p.L)
