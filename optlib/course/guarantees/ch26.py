"""The central path: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, Vector, record
from optlib.course.faults import scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.functions.barriers import (
    Barrier,
    OrthantBarrier,
    ProductBarrier,
    SecondOrderBarrier,
    SemidefiniteBarrier,
)
from optlib.functions.quadratic import Quadratic
from optlib.methods.path_following import barrier_step, long_step, primal_dual_newton, short_step

__all__ = ["central_gap", "short_step_gap"]

Bound = Callable[..., Any]


def central_gap(theta: int, mu: Any) -> Any:
    """The duality gap at the point of the central path."""
    return theta * mu


def short_step_gap(k: Any, theta: int, mu0: float) -> Any:
    """A bound on the duality gap after k short steps from the central path."""
    return (theta + 0.1 * math.sqrt(theta)) * mu0 * (1 - 0.1 / math.sqrt(theta)) ** k


def _programs(rng: Generator) -> Iterator[tuple[Quadratic, Vector, Vector, Barrier]]:
    """Programs over each cone, built so that a known point is central at mu = 1."""
    mixed = ProductBarrier(OrthantBarrier(2), SecondOrderBarrier(3))
    for F in (OrthantBarrier(5), OrthantBarrier(20), SemidefiniteBarrier(3), mixed):
        size = len(F.identity)
        x, A = F.identity + rng.uniform(-0.25, 0.25, size), rng.standard_normal((size // 2, size))
        c = A.T @ rng.standard_normal(len(A)) - F.grad(x)
        yield Quadratic(np.zeros((size, size)), -c), x, A, F


@guarantee(
    "TU-sec-3.2.5-central-path",
    name="The gap on the central path",
    assumptions=r"Strictly feasible primal and dual, and a barrier $F$ with parameter $\theta$",
    claim=r"$s = -\mu \nabla F(x(\mu))$ is dual feasible, and $c^\top x - b^\top y = \theta\mu$",
    bound=central_gap,
    proof="Theorem (The gap on the central path)",
    faults=[{"bound": scaled(central_gap, 0.99)}, {"bound": lambda theta, mu: theta / mu}],
)
def gap_on_the_path(rng: Generator, bound: Bound = central_gap) -> Iterator[Comparison]:
    for f, x0, A, F in _programs(rng):
        for mu in (3.0, 0.05):
            trace = record(short_step, f, x0, 40, A=A, barrier=F, mu=mu, pace=0.0)
            x, y, s = trace.x[-1], trace.info("y")[-1], trace.info("s")[-1]
            yield equal(f(x) - (A @ x0) @ y, bound(F.theta, mu), tolerance=1e-7)
            yield equal(s, -mu * F.grad(x), tolerance=1e-7)
            # On the way there, no gap is certified before its s is dual feasible.
            certified = trace.info("s")[np.isfinite(trace.certificate)]
            yield at_most([F.conjugate(v) for v in (certified[0], s)], np.finfo(float).max)


@guarantee(
    "TU-sec-3.2.5-short-step",
    name="Short steps",
    assumptions=r"As above, a start on the path, and $\mu_k = (1 - 0.1/\sqrt\theta)^k \mu_0$. "
    "The chapter's proof is for the orthant",
    claim="After each Newton step the decrement is under 0.1, and the gap at most "
    r"$(\theta + 0.1\sqrt\theta)\mu_k$: "
    r"about $10\sqrt\theta \ln(\theta\mu_0/\varepsilon)$ steps reach $\varepsilon$",
    bound=short_step_gap,
    proof="Theorem (Short steps)",
    faults=[
        {"method": partial(short_step, pace=0.09)},
        {"method": partial(short_step, pace=0.7)},
    ],
)
def short_steps(
    rng: Generator, method: Method = short_step, bound: Bound = short_step_gap
) -> Iterator[Comparison]:
    for f, x0, A, F in _programs(rng):
        trace = record(method, f, x0, 50, A=A, barrier=F)
        gaps = trace.fun - trace.info("y") @ (A @ x0)
        tight = F.theta / (F.theta + 0.1 * math.sqrt(F.theta))
        yield at_most(gaps, bound(trace.k, F.theta, 1.0)).attains(tight, within=0.01)
        yield at_most(trace.info("decrement"), 0.1)
        yield equal(trace.info("mu") * bound(0, F.theta, 1.0), bound(trace.k, F.theta, 1.0), 1e-9)
        yield equal(trace.certificate, gaps, tolerance=1e-8)
        yield equal(trace.info("s") + trace.info("y") @ A, f.grad(x0), tolerance=1e-8)
        for k in (1, 20):  # a damped step would keep the bound too, but is not the theorem's
            move = barrier_step(f.grad(x0), A, F, trace.x[k - 1], trace.info("mu")[k])[0]
            yield equal(trace.x[k], trace.x[k - 1] + move, tolerance=1e-9)
        yield equal(trace.x @ A.T, A @ x0, tolerance=1e-8)


def _least_fall(decrement: Any) -> Any:
    """Backtracking accepts 1 / (1 + decrement), and so ends with at least half that length."""
    return 0.05 * decrement**2 / (1 + decrement)


@guarantee(
    "X-26-long-step",
    name="Long steps",
    assumptions=r"Strictly feasible primal and dual, $\phi = c^\top x/\mu + F$, and a cut of "
    r"$\mu$ whenever the decrement $\delta$ is under $1/2$",
    claim=r"Each step lowers $\phi$ by at least $\delta^2/(20 (1 + \delta))$, and at each cut "
    r"the gap is at most $(\theta + \sqrt\theta/2)\mu$",
    bound=_least_fall,
    proof="Nesterov and Nemirovski (1994)",
    faults=[{"method": partial(long_step, cut=0.98)}, {"method": partial(short_step, pace=0.7)}],
)
def long_steps(
    rng: Generator, method: Method = long_step, bound: Bound = _least_fall
) -> Iterator[Comparison]:
    for f, x0, A, F in _programs(rng):
        states: Any = islice(method(f, x0, A=A, barrier=F), 13)
        for old, new in pairwise(states):
            mu, is_near = new.info["mu"], old.info["decrement"] < 0.5
            yield equal(mu / old.info["mu"], 0.02 if is_near else 1, tolerance=1e-12)
            if is_near:
                yield at_most(old.certificate, (F.theta + math.sqrt(F.theta) / 2) * old.info["mu"])
            p, _, decrement = barrier_step(f.grad(x0), A, F, old.x, mu)
            halvings = -np.log2((new.x - old.x) @ p / (p @ p))
            yield equal(halvings, np.round(halvings), tolerance=1e-4)
            fall = (f(old.x) - f(new.x)) / mu + F(old.x) - F(new.x)
            yield at_least(fall, bound(decrement))
            if mu < 1e-5:  # the Hessian of a curved cone has a condition number near 1 / mu^2
                break


def _remaining(t: Any) -> Any:
    """The share of each residual that a primal-dual step of length t leaves."""
    return 1 - t


@guarantee(
    "X-26-primal-dual",
    name="A primal-dual step",
    assumptions=r"A linear program with independent equations, any $x > 0$ and $s > 0$, and a "
    r"step of length $t$",
    claim=r"$x$ and $s$ stay positive, $r_p$ and $r_d$ are multiplied by $1 - t$, and $xs$ becomes "
    r"$(1 - t) xs + t\sigma\mu + t^2 \Delta x \Delta s$",
    bound=_remaining,
    proof="the Newton system of [chapter 26](26_interior_point.ipynb#primal-dual-newton)",
    faults=[{"method": partial(primal_dual_newton, sigma=0.0)}],
)
def primal_dual_steps(
    rng: Generator, method: Method = primal_dual_newton, bound: Bound = _remaining
) -> Iterator[Comparison]:
    for d, scale in ((4, 1.0), (10, 10.0), (30, 0.1)):
        A = rng.standard_normal((d // 2, d))
        b, c = A @ rng.uniform(0, 2, d), scale * rng.uniform(0.1, 2, d)
        f = Quadratic(np.zeros((d, d)), -c)
        states: Any = list(islice(method(f, np.ones(d), A=A, b=b), 6))
        first_error = d + np.linalg.norm(b - A.sum(axis=1)) + np.linalg.norm(c - 1)
        yield equal(states[0].certificate, first_error, tolerance=1e-8)
        for (x, y, s), (x1, y1, s1) in pairwise((v.x, v.info["y"], v.info["s"]) for v in states):
            r_c, change = 0.1 * (x @ s) / d - x * s, s * (x1 - x) + x * (s1 - s)
            t = change @ r_c / (r_c @ r_c)
            yield equal(change, t * r_c, tolerance=1e-8)
            yield equal(b - A @ x1, bound(t) * (b - A @ x), tolerance=1e-8)
            yield equal(c - A.T @ y1 - s1, bound(t) * (c - A.T @ y - s), tolerance=1e-8)
            # The step is whole, or stops at a hundredth of the way from the wall.
            yield equal(min(1 - t, np.min(np.r_[x1 / x, s1 / s]) - 0.01), 0, tolerance=1e-7)
