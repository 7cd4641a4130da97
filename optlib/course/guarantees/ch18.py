"""Subgradient methods: the bounds, and then their checks. N counts the iterates x_0 to x_{N-1}."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import nnls

from optlib.core import Function, Method, State, Trace, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.instances import log_uniform
from optlib.course.instances.nonsmooth import (
    LipschitzInstance,
    absolute_value,
    lipschitz,
    polyhedral,
)
from optlib.functions.nonsmooth import ConvexFunction, Differentiable, MaxAffine, Norm
from optlib.functions.quadratic import Quadratic
from optlib.functions.sets import Ball
from optlib.methods.steps import as_rule
from optlib.methods.subgradient import (
    averaged_subgradient,
    diminishing,
    normalized,
    polyak_step,
    shortest_subgradient_descent,
    subgradient_method,
    switching_subgradient,
)

__all__ = [
    "any_steps_gap",
    "budget_gap",
    "constant_step_gap",
    "diminishing_gap",
    "hopping_iterate",
    "normalized_gap",
    "steepest_slope",
    "strongly_convex_gap",
    "stubborn",
    "switching_count",
    "walled",
]

Bound = Callable[..., Any]


def steepest_slope(shortest: Vector) -> float:
    """The least directional derivative along a unit vector, away from a minimizer."""
    return -float(np.linalg.norm(shortest))


def any_steps_gap(steps: Vector, G: float, R: float) -> Vector:
    """For each N, a bound on the gap of the best iterate and of the mean weighted by the steps."""
    return (R**2 + G**2 * np.cumsum(np.square(steps))) / (2 * np.cumsum(steps))


def constant_step_gap(N: Any, step: float, G: float, R: float) -> Any:
    """A bound on the gap of the best iterate and of the plain mean."""
    return R**2 / (2 * N * step) + step * G**2 / 2


def diminishing_gap(N: Any, first: float, G: float, R: float, power: float = 0.5) -> Any:
    """A closed form above `any_steps_gap` for the steps first / (k + 1)^power, 0 < power < 1."""
    integral = np.log(N) if power == 0.5 else (N ** (1 - 2 * power) - 1) / (1 - 2 * power)
    return (R**2 + (G * first) ** 2 * (1 + integral)) / (2 * first * N ** (1 - power))


def normalized_gap(lengths: Vector, G: float, R: float) -> Vector:
    """For each N, a bound on the gap of the best iterate after moves of these lengths."""
    return G * any_steps_gap(lengths, 1.0, R)


def budget_gap(N: Any, G: float, R: float) -> Any:
    """A bound on the gap of the best iterate, with the step tuned to N."""
    return G * R / np.sqrt(N)


def strongly_convex_gap(N: Any, length: float, mu: float, G: float, R: float) -> Any:
    """A bound on the gap of the mean with weights (1 - mu length / G)^-k."""
    return mu * R**2 / (2 * np.expm1(-N * np.log1p(-mu * length / G))) + G * length / 2


def curved_gap(N: Any, mu: float, G: float) -> Any:
    """A bound on the gap of the mean with weights k + 1, for the steps 2/(mu (k + 2))."""
    return 2 * G**2 / (mu * (N + 1))


def switching_count(G: float, R: float, eps: float) -> int:
    """So many iterates include one that is feasible and optimal to within eps."""
    return math.ceil((G * R / eps) ** 2)


def hopping_iterate(k: Any) -> Any:
    """The iterate x_k on |x| from 1, with steps 1/sqrt(k + 1) + 1/sqrt(k + 2)."""
    return (-1.0) ** k / np.sqrt(k + 1)


def stubborn(N: int) -> MaxAffine:
    """max(x_1, ..., x_N, -1/sqrt(N)). From 0 it has G = R = 1, and N iterates gain nothing."""
    return MaxAffine(np.eye(N + 1, N), np.r_[np.zeros(N), -1 / math.sqrt(N)])


def walled(f: ConvexFunction) -> ConvexFunction:
    """f(x) + |x|^4, which is Lipschitz on every ball, but not on the whole space."""
    return f + Differentiable(Function(lambda x: (x @ x) ** 2, grad=lambda x: 4 * (x @ x) * x))


_N = 49
_COUNT = np.arange(1, _N + 1)
_STUBBORN = LipschitzInstance(stubborn(_N), np.zeros(_N), np.full(_N, -1 / math.sqrt(_N)), 1.0)
_BOUNDED = r"Convex $f$ with a minimizer on a closed convex set, $\lVert g_k \rVert \le G$"
_LOCALLY = r"Convex $f$, $G$-Lipschitz within $R$ of a minimizer"


def _restepped(change: Callable[..., float]) -> dict[str, Method]:
    """The subgradient method with a slip in its steps: `change(rule, f, x, g, k)` is taken."""

    def method(f: Any, x0: Vector, step: Any, **options: Any) -> Iterator[State]:
        return subgradient_method(f, x0, partial(change, as_rule(step)), **options)

    return {"method": method}


_UPHILL = _restepped(lambda rule, *at: -rule(*at))
_TENTH = _restepped(lambda rule, *at: rule(*at) / 10)
_LATE = _restepped(lambda rule, f, x, g, k: rule(f, x, g, k + 1))
_TIMES_NORM = _restepped(lambda rule, f, x, g, k: rule(f, x, g, k) * np.linalg.norm(g))
_UNPROJECTED = {"method": lambda f, x0, step, domain: subgradient_method(f, x0, step)}


def _run(method: Method, p: LipschitzInstance, step: Any, **options: Any) -> Trace:
    return record(method, p.f, p.x0, _N - 1, step=step, domain=p.domain, **options)


def _gaps(method: Method, p: LipschitzInstance, step: Any, **options: Any) -> Vector:
    """The gap of each state. A run that ends early has broken down, as has an infeasible one."""
    trace = _run(method, p, step, **options)
    gaps = trace.gap(p.f_star)
    if p.domain is not None and not all(map(p.domain.contains, trace.x)):
        return np.full(_N, math.nan)
    return np.r_[gaps, np.full(_N - len(gaps), math.nan)]


def _best(method: Method, p: LipschitzInstance, step: Any) -> Vector:
    return np.minimum.accumulate(_gaps(method, p, step))


def _best_and_mean(method: Method, p: LipschitzInstance, step: Any) -> Vector:
    return np.maximum(_best(method, p, step), _gaps(averaged_subgradient, p, step))


def _locally_lipschitz(rng: Generator) -> Iterator[LipschitzInstance]:
    yield from lipschitz(rng)
    for R in (0.5, 3.0):
        f, x0 = polyhedral(rng, np.zeros(3)), rng.standard_normal(3)
        yield LipschitzInstance(walled(f), R * x0 / np.linalg.norm(x0), 0 * x0, f.G + 4 * R**3)


@guarantee(
    "WR-prop-9.1",
    name="Steepest descent at a kink",
    assumptions=r"Convex $f$, finite near $x$; $g \ne 0$ is the shortest subgradient",
    claim=r"$f'(x; -g) = -\lVert g \rVert^2$, and no unit direction has a slope below "
    r"$-\lVert g \rVert$",
    bound=steepest_slope,
    faults=[{"method": subgradient_method}, {"bound": scaled(steepest_slope, 0.99)}],
)
def steepest_direction(
    rng: Generator, method: Method = shortest_subgradient_descent, bound: Bound = steepest_slope
) -> Iterator[Comparison]:
    random = [np.c_[rng.uniform(0.3, 1, 6), rng.standard_normal((6, d))] for d in (1, 2, 4)]
    for A in (np.array([[1.0, 2], [1, -2]]), *random):
        f, d = MaxAffine(A), A.shape[1]  # a cone, so that a step of any length gives the slope
        weights = nnls(np.vstack([A.T, np.ones(len(A))]), np.eye(d + 1)[-1])[0]
        least = float(bound(weights @ A / weights.sum()))
        yield equal(record(method, f, np.zeros(d), 1, step=1.0).fun[-1], -(least**2), 1e-9)
        V = rng.standard_normal((d, 300))
        yield at_most(-(A @ V).max(axis=0) / np.linalg.norm(V, axis=0), -least)


@guarantee(
    "WR-eq-9.8",
    name="Any steps",
    proof="Theorem (Any steps)",
    assumptions=_BOUNDED,
    claim=r"Best and weighted mean: gap $\le (R^2 + G^2 \sum \alpha_k^2) / (2 \sum \alpha_k)$",
    bound=any_steps_gap,
    faults=[_UPHILL, _TENTH, _UNPROJECTED, {"bound": scaled(any_steps_gap, 0.99)}],
)
def any_steps(
    rng: Generator, method: Method = subgradient_method, bound: Bound = any_steps_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance, steps: Vector) -> Comparison:
        gaps = _best_and_mean(method, p, lambda f, x, g, k: steps[k])
        return at_most(gaps, bound(steps, p.G, p.R))

    for p in lipschitz(rng):
        steps = p.R / p.G * rng.exponential(0.2, _N)
        yield compare(p, steps)
        # Other weights often meet the bound too, so check that the mean is the theorem's.
        means = _run(averaged_subgradient, p, lambda f, x, g, k, steps=steps: steps[k])
        yield equal(means.x[-1], np.average(means.info("iterate"), 0, steps), 1e-9)
    yield compare(_STUBBORN, np.full(_N, 1 / math.sqrt(_N))).attains(1.0)


@guarantee(
    "WR-eq-9.9",
    name="Fixed budget",
    proof="Theorem (Fixed budget)",
    assumptions=_BOUNDED + r", constant step $\alpha$",
    claim=r"Best and mean: gap $\le R^2/(2N\alpha) + \alpha G^2/2$, which is $GR/\sqrt N$ at best",
    bound=constant_step_gap,
    faults=[
        _TENTH,
        {"method": mistuned(subgradient_method, step=-1)},
        {"bound": scaled(constant_step_gap, 0.99)},
    ],
)
def fixed_budget(
    rng: Generator, method: Method = subgradient_method, bound: Bound = constant_step_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance, theta: float) -> Comparison:
        step = theta * p.R / (p.G * math.sqrt(_N))
        return at_most(_best_and_mean(method, p, step), bound(_COUNT, step, p.G, p.R))

    yield from (compare(p, theta) for p in lipschitz(rng) for theta in (0.3, 1, 3))
    yield compare(_STUBBORN, 1).attains(1.0)


@guarantee(
    "WR-eq-9.10",
    "WR-ex-9.2",
    name="No budget",
    proof="WR-9.2",
    is_answer=True,
    assumptions=_BOUNDED + r", $\alpha_k = \theta/(k+1)^p$, $0 < p < 1$",
    claim=r"Best and weighted mean: gap $\le (R^2 + G^2 \theta^2 (1 + \int_1^N t^{-2p} dt)) / "
    r"(2 \theta N^{1-p})$",
    bound=diminishing_gap,
    faults=[_UPHILL, _TENTH, {"bound": scaled(diminishing_gap, 0.99)}],
)
def no_budget(
    rng: Generator, method: Method = subgradient_method, bound: Bound = diminishing_gap
) -> Iterator[Comparison]:
    for p in lipschitz(rng):
        for power in (0.25, 0.5, 0.75):
            first = p.R / p.G * (1 if power == 0.5 else log_uniform(rng, 0.2, 3))
            gaps = _best_and_mean(method, p, diminishing(first, power))
            yield at_most(gaps, bound(_COUNT, first, p.G, p.R, power))


@guarantee(
    "WR-sec-9.2.1-norm",
    "CH-thm-6.14",
    name="Means of normalized steps",
    assumptions=_BOUNDED + ", moves of length $h$",
    claim=r"The mean gap, and so the gap of the mean (plain, or weighted by the steps), is "
    r"$\le GR^2/(2Nh) + Gh/2$",
    bound=normalized_gap,
    faults=[_UPHILL, _TENTH, {"bound": scaled(normalized_gap, 0.99)}],
)
def normalized_means(
    rng: Generator, method: Method = subgradient_method, bound: Bound = normalized_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance, h: float) -> Comparison:
        gaps = [
            np.cumsum(_gaps(method, p, normalized(h))) / _COUNT,
            _gaps(averaged_subgradient, p, normalized(h)),
            _gaps(averaged_subgradient, p, normalized(h), weight=lambda k: 1),
        ]
        return at_most(gaps, bound(np.full(_N, h), p.G, p.R))

    yield from (compare(p, p.R * log_uniform(rng, 0.05, 0.4)) for p in lipschitz(rng))
    yield compare(_STUBBORN, 1 / math.sqrt(_N)).attains(1.0)
    yield compare(absolute_value(3.0, _N / 4), 1 / 4).attains(1.0)


@guarantee(
    "TU-thm-3.45",
    name="Moves of any length",
    assumptions=_LOCALLY + ", moves of length $h_k$",
    claim=r"Best: gap $\le G (R^2 + \sum h_k^2) / (2 \sum h_k)$",
    bound=normalized_gap,
    faults=[_UPHILL, _TENTH, {"bound": scaled(normalized_gap, 0.99)}],
)
def any_lengths(
    rng: Generator, method: Method = subgradient_method, bound: Bound = normalized_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance, lengths: Vector) -> Comparison:
        gaps = _best(method, p, normalized(lambda f, x, g, k: lengths[k]))
        return at_most(gaps, bound(lengths, p.G, p.R))

    for p in _locally_lipschitz(rng):
        yield compare(p, p.R * log_uniform(rng, 0.3, 2) / np.sqrt(_COUNT))
    yield compare(absolute_value(2.0, 0.5), np.ones(_N)).attains(_N / (_N + 1 / 4))


@guarantee(
    "CH-rem-6.14",
    "TU-sec-3.3.3-horizon",
    name="Normalized steps",
    proof="Theorem (Normalized steps)",
    assumptions=_LOCALLY + r", moves of length $R/\sqrt N$",
    claim=r"Best: gap $\le GR/\sqrt N$",
    bound=budget_gap,
    faults=[_UPHILL, _TENTH, {"bound": scaled(budget_gap, 0.99)}],
)
def normalized_steps(
    rng: Generator, method: Method = subgradient_method, bound: Bound = budget_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance) -> Comparison:
        return at_most(_best(method, p, normalized(p.R / math.sqrt(_N)))[-1], bound(_N, p.G, p.R))

    yield from map(compare, _locally_lipschitz(rng))
    yield compare(_STUBBORN).attains(1.0)


@guarantee(
    "X-18-polyak",
    name="Polyak's step",
    proof="Theorem (Polyak step)",
    assumptions=_BOUNDED + r", $\alpha_k = (f(x_k) - f_*)/\lVert g_k \rVert^2$",
    claim=r"A step removes at least $(f(x_k) - f_*)^2/\lVert g_k \rVert^2$ from "
    r"$\lVert x_k - x_* \rVert^2$. Best: gap $\le GR/\sqrt N$",
    bound=budget_gap,
    faults=[_TIMES_NORM, _TENTH, _restepped(lambda rule, *at: 2 * rule(*at))],
)
def polyak(
    rng: Generator, method: Method = subgradient_method, bound: Bound = budget_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance) -> Comparison:
        trace = _run(method, p, polyak_step(p.f_star))
        squares = trace.distance(p.x_star) ** 2
        slopes = np.linalg.norm([p.f.subgrad(x) for x in trace.x[:-1]], axis=1)
        removed = (trace.gap(p.f_star)[:-1] / np.where(slopes > 0, slopes, 1)) ** 2
        return at_most(squares[1:] + removed, squares[:-1])

    for p in lipschitz(rng):
        yield compare(p)
        yield at_most(_best(method, p, polyak_step(p.f_star)), bound(_COUNT, p.G, p.R))
    raised = MaxAffine([[3], [-3]], [5, 5])
    yield compare(LipschitzInstance(raised, np.ones(1), np.zeros(1), 3.0)).attains(1.0)


@guarantee(
    "X-18-curvature",
    name="Steps that know the curvature",
    proof="Theorem (Strong convexity)",
    assumptions=_BOUNDED + r", $\mu$-strong convexity, $\alpha_k = 2/(\mu(k + 2))$",
    claim=r"Mean with weights $k + 1$: gap $\le 2G^2/(\mu(N + 1))$",
    bound=curved_gap,
    faults=[
        {"method": lambda f, x0, step, **rest: averaged_subgradient(f, x0, 0.1, **rest)},
        {"bound": lambda N, mu, G: curved_gap(N**2, mu, G)},
    ],
)
def curvature(
    rng: Generator, method: Method = averaged_subgradient, bound: Bound = curved_gap
) -> Iterator[Comparison]:
    for d, mu in ((1, 0.01), (3, 1.0), (6, 100.0)):
        f = mu * (Norm(2) + Differentiable(Quadratic(np.eye(d))))
        x0 = Ball(1).project(3 * rng.standard_normal(d))
        p = LipschitzInstance(f, x0, 0 * x0, 2 * mu, Ball(1))
        gaps = _gaps(method, p, lambda f, x, g, k, mu=mu: 2 / (mu * (k + 2)), weight=_COUNT.item)
        yield at_most(gaps, bound(_COUNT, mu, p.G))
    lifted = LipschitzInstance(
        MaxAffine(np.eye(_N)) + Differentiable(Quadratic(np.eye(_N))),
        np.zeros(_N),
        np.full(_N, -1 / _N),
        2.0,
        Ball(1),
    )
    gaps = _gaps(method, lifted, lambda f, x, g, k: 2 / (k + 2), weight=_COUNT.item)
    yield at_most(gaps, bound(_COUNT, 1.0, lifted.G))


@guarantee(
    "CH-ex-6.5",
    name="With strong convexity",
    proof="CH-6.5",
    is_answer=True,
    assumptions=_BOUNDED + r", $\mu$-strong convexity, moves of length $h$, "
    r"$q = 1 - \mu h/G > 0$",
    claim=r"Mean with weights $q^{-k}$: gap $\le \mu R^2 / (2 (q^{-N} - 1)) + Gh/2$",
    bound=strongly_convex_gap,
    faults=[
        {"method": lambda f, x0, step, domain, weight: subgradient_method(f, x0, step, domain)},
        {"bound": scaled(strongly_convex_gap, 0.99)},
    ],
)
def with_strong_convexity(
    rng: Generator, method: Method = averaged_subgradient, bound: Bound = strongly_convex_gap
) -> Iterator[Comparison]:
    def compare(p: LipschitzInstance, mu: float, h: float) -> Comparison:
        f = p.f + Differentiable(Quadratic(mu * np.eye(len(p.x0))))
        p = replace(p, f=f, G=p.G + mu, domain=Ball(1))
        gaps = _gaps(method, p, normalized(h), weight=lambda k: (1 - mu * h / p.G) ** -k)
        return at_most(gaps, bound(_COUNT, h, mu, p.G, p.R))

    for d in (1, 2, 3, 6):
        x0, weight = Ball(1).project(3 * rng.standard_normal(d)), log_uniform(rng, 0.1, 3)
        p = LipschitzInstance(weight * Norm(1), x0, 0 * x0, weight * math.sqrt(d))
        yield compare(p, log_uniform(rng, 0.3, 10), log_uniform(rng, 0.03, 0.3))
    yield compare(absolute_value(2.0, 1.0), 1.0, 1.0).attains(1.0)


@guarantee(
    "CH-thm-6.16",
    name="Switching",
    proof="Theorem (Switching)",
    assumptions=r"Convex $f$ and $c$, a constrained minimizer, "
    r"$\lVert g_k \rVert \le G$, $N \ge G^2R^2/\varepsilon^2$",
    claim=r"Some iterate has $c(x_k) \le \varepsilon$ and $f(x_k) - f_* \le \varepsilon$. Until "
    r"then, each step removes at least $\varepsilon^2/G^2$ from $\lVert x_k - x_* \rVert^2$",
    bound=switching_count,
    faults=[
        {"method": mistuned(switching_subgradient, eps=10)},
        {"bound": lambda G, R, eps: math.ceil(G * R / eps / 2)},
    ],
)
def switching(
    rng: Generator, method: Method = switching_subgradient, bound: Bound = switching_count
) -> Iterator[Comparison]:
    for d in (2, 3, 5):
        c = rng.standard_normal(d)
        f, x_star = MaxAffine([c / np.linalg.norm(c)]), -np.sign(c)
        cube = MaxAffine(np.vstack([np.eye(d), -np.eye(d)]), -np.ones(2 * d))
        for x0 in (-x_star, -1.1 * x_star, 3 * rng.standard_normal(d)):
            R = float(np.linalg.norm(x0 - x_star))
            eps = R / 10
            trace = record(method, f, x0, bound(1.0, R, eps) - 1, constraint=cube, eps=eps)
            errors = np.maximum(trace.gap(f(x_star)), [cube(x) for x in trace.x])
            yield at_most(errors.min(), eps)
            removed = -np.diff(trace.distance(x_star) ** 2)
            yield at_least(removed[errors[:-1] > eps], eps**2)
    inside = record(method, f, 0 * x_star, 9, constraint=cube, eps=0.1, domain=Ball(0.5))
    yield at_most(inside.distance(0), 0.5)
    # Steep lines, each from a point that only just fails, so that a step removes no more.
    line = MaxAffine([[3.0]])
    for f, wall in ((line, MaxAffine([[-3.0]])), (MaxAffine([[-3.0]]), line)):
        x0, x1 = record(method, f, [0.1 + 1e-9], 1, constraint=wall, eps=0.3).x[:, 0]
        yield at_least(x0**2 - x1**2, (0.3 / 3) ** 2).attains(1.0)


@guarantee(
    "SR-example-4.3",
    name="Hopping over a kink",
    assumptions=r"$f = \lvert x \rvert$, $x_0 = 1$, $\alpha_k = 1/\sqrt{k+1} + 1/\sqrt{k+2}$",
    claim=r"$x_k = (-1)^k/\sqrt{k+1}$",
    bound=hopping_iterate,
    faults=[_LATE, _TENTH, {"bound": scaled(hopping_iterate, 1.001)}],
)
def hopping(
    rng: Generator, method: Method = subgradient_method, bound: Bound = hopping_iterate
) -> Iterator[Comparison]:
    trace = _run(method, absolute_value(1, 1), lambda f, x, g, k: (k + 1) ** -0.5 + (k + 2) ** -0.5)
    yield equal(trace.x.ravel(), bound(trace.k), 1e-12)
