"""Line searches and descent directions: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import brentq

from optlib.core import Breakdown, Function, Method, Reason, Trace, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.instances import Instance, log_uniform
from optlib.functions.quadratic import Quadratic
from optlib.methods.descent import (
    barzilai_borwein,
    descent,
    negative_curvature_descent,
    scaled_gradient,
    short_step,
)
from optlib.methods.line_search import (
    Backtracking,
    StrongWolfe,
    WeakWolfe,
    exact_search,
    no_search,
)
from optlib.methods.plain_searches import as_search, plain_backtracking, plain_wolfe
from optlib.methods.ray import Point, interpolate

__all__ = [
    "backtracking_step",
    "bracket_width",
    "contraction",
    "convex_gap",
    "curvature_gain",
    "fixed_step_gain",
    "least_gradient",
    "second_order_count",
    "wolfe_gain",
    "wolfe_interval",
    "wolfe_step",
    "zoutendijk_sum",
]

Bound = Callable[..., Any]


def least_gradient(k: Any, C: float, gap0: float) -> Any:
    """A bound on the least of the first k gradient norms, if each step gains C |g|^2."""
    return np.sqrt(gap0 / (C * k))


def convex_gap(k: Any, C: float, R0: float) -> Any:
    """A bound on the gap of a convex f whose first sublevel set lies within R0 of x_*."""
    return R0**2 / (C * k)


def contraction(C: float, mu: float) -> float:
    """The factor by which each step shrinks the gap of a strongly convex f."""
    return 1 - 2 * mu * C


def fixed_step_gain(cosine: float, shortest: float, longest: float, L: float) -> float:
    """The C of the step cosine / (L longest), if |p| / |g| lies between shortest and longest."""
    return cosine**2 * shortest / (2 * L * longest)


def backtracking_step(slope: Any, length: Any, L: float, c1: float, shrink: float) -> Any:
    """Unless its first trial passes, backtracking returns at least this step."""
    return 2 * shrink * (1 - c1) * np.abs(slope) / (L * length**2)


def backtracking_gain(
    cosine: float, shortest: float, L: float, first: float, c1: float, shrink: float
) -> float:
    """The C of backtracking from the trial `first`."""
    return c1 * min(first * cosine * shortest, 2 * shrink * (1 - c1) * cosine**2 / L)


def wolfe_step(slope: Any, length: Any, L: float, c2: float) -> Any:
    """No step shorter than this meets the curvature condition."""
    return (1 - c2) * np.abs(slope) / (L * length**2)


def wolfe_gain(cosine: Any, L: float, c1: float, c2: float) -> Any:
    """The C of any weak Wolfe step."""
    return c1 * (1 - c2) * cosine**2 / L


def zoutendijk_sum(fall: Any, L: float, c1: float, c2: float) -> Any:
    """A bound on the sum of cos^2 |g|^2 over Wolfe steps that lowered f by `fall` in all."""
    return L * fall / (c1 * (1 - c2))


def wolfe_interval(best: float, c1: float, c2: float) -> Vector:
    """The ends of the set of weak Wolfe steps on a parabola that is least at the step `best`."""
    return best * np.array([1 - c2, 2 * (1 - c1)])


def bracket_width(trials: Any, width: float) -> Any:
    """The width of the bracket after this many more bisections."""
    return width / 2.0**trials


def curvature_gain(curvature: Any, M: float) -> Any:
    """How far a step along a direction of negative curvature must lower f."""
    return 2 * np.abs(curvature) ** 3 / (3 * M**2)


def second_order_count(L: float, M: float, eps_g: float, eps_H: float, gap0: float) -> float:
    """Steps that bring the gradient under eps_g and the least curvature over -eps_H."""
    return max(2 * L / eps_g**2, 3 * M**2 / (2 * eps_H**3)) * gap0


def _misapplied(factor: float) -> dict[str, Method]:
    """The fault of a method that searches properly, and then moves by `factor` times the step."""

    def method(f: Any, x0: Vector, search: Any, **rule: Any) -> Any:
        def slip(f: Any, here: Point, p: Vector, step: float = 1.0, cap: float = math.inf) -> Point:
            return Point.of(f, here.x + factor * (search(f, here, p, step).x - here.x))

        return descent(f, x0, search=slip, **rule)

    return {"method": method}


_TENTH, _UPHILL = _misapplied(0.1), _misapplied(-1)
_TIMID = {"method": lambda f, x0, **rule: descent(f, x0, **rule | {"search": Backtracking(0.99)})}
_C1, _C2, _SHRINK = 0.3, 0.5, 0.5


def _run(method: Method, p: Instance, **parameters: Any) -> Trace:
    return record(method, p.f, p.x0, 12, tol=1e-4, **parameters)


def _skewed(rng: Generator, p: Instance, spread: float) -> tuple[Vector, dict[str, Any]]:
    """A scaling with eigenvalues from 1 to `spread`, which makes the cosine at least 1/spread."""
    S = instances.with_spectrum(rng, np.linspace(1, spread, p.x0.size))
    return S, {"direction": scaled_gradient(S)}


def _rules(rng: Generator, p: Instance) -> Iterator[tuple[dict[str, Any], float]]:
    """Three descent rules, each with the C that is proved for it."""
    skew = _skewed(rng, p, 1.5)[1]
    yield {"search": no_search, "step": 1 / p.L}, 1 / (2 * p.L)
    yield (
        skew | {"search": Backtracking(_C1, _SHRINK)},
        backtracking_gain(1 / 1.5, 1, p.L, 1, _C1, _SHRINK),
    )
    yield skew | {"search": WeakWolfe(_C1, _C2)}, wolfe_gain(1 / 1.5, p.L, _C1, _C2)


def _mixed(rng: Generator) -> list[Instance]:
    return [*instances.nonconvex(rng, 2), *instances.convex(rng, 1)]


def _geometry(trace: Trace, p: Instance, S: Vector) -> tuple[Vector, Vector, Vector]:
    """For each step along -Sg: the slope, the length of the direction, and the step."""
    g = np.array([p.f.grad(x) for x in trace.x[:-1]])
    lengths = np.linalg.norm(g @ S, axis=1)
    moves = np.linalg.norm(np.diff(trace.x, axis=0), axis=1)
    return -np.sum(g @ S * g, axis=1), lengths, moves / lengths


_GAIN = r"$f(x_k) - f(x_{k+1}) \ge C \lVert g_k \rVert^2$"
_STEEP = instances.parabola(3.0, 3.0, 3.0)


@guarantee(
    "WR-sec-3.3-stationary",
    name="Sufficient decrease finds small gradients",
    assumptions=rf"$f \ge f_*$ and {_GAIN}",
    claim=r"$\min_{i<k} \lVert g_i \rVert^2 \le (f(x_0) - f_*)/(Ck)$",
    bound=least_gradient,
    proof="Theorem (Rates from sufficient decrease)",
    faults=[_TENTH, _UPHILL, {"bound": scaled(least_gradient, 0.99)}],
)
def small_gradients(
    rng: Generator, method: Method = descent, bound: Bound = least_gradient
) -> Iterator[Comparison]:
    def compare(p: Instance, rule: dict[str, Any], C: float) -> Comparison:
        trace = _run(method, p, **rule)
        least = np.minimum.accumulate(trace.certificate[:-1])
        return at_most(least, bound(trace.k[1:], C, p.gap0))

    yield compare(_STEEP, *next(_rules(rng, _STEEP))).attains(1.0)
    for p in instances.nonconvex(rng, 3):
        yield from (compare(p, *rule) for rule in _rules(rng, p))


@guarantee(
    "WR-thm-3.6",
    name="Sufficient decrease, convex rate",
    assumptions=rf"convex $f$, {_GAIN}, first sublevel set within $R_0$ of $x_*$",
    claim=r"$f(x_k) - f_* \le R_0^2/(Ck)$",
    bound=convex_gap,
    proof="Theorem (Rates from sufficient decrease)",
    faults=[_TENTH, _UPHILL, {"bound": scaled(convex_gap, 0.05)}],
)
def convex_rate(
    rng: Generator, method: Method = descent, bound: Bound = convex_gap
) -> Iterator[Comparison]:
    bowl = instances.quadratic(rng, 1.0, log_uniform(rng, 2, 20))
    family = [(instances.huber(t), 1.0) for t in (0.04, rng.uniform(0.05, 0.2), 0.5)]
    for p, R0 in (*family, (bowl, math.sqrt(2 * bowl.gap0 / bowl.mu))):
        for rule, C in _rules(rng, p):
            trace = _run(method, p, **rule)
            yield at_most(trace.gap(p.f_star)[1:], bound(trace.k[1:], C, R0))
    slope = instances.huber(0.02)  # only a long run shows a step that is too short
    trace = record(method, slope.f, slope.x0, 250, search=no_search, step=1.0)
    yield at_most(trace.fun[1:], bound(trace.k[1:], 1 / 2, 1.0))


@guarantee(
    "WR-sec-3.3-linear",
    name="Sufficient decrease, linear rate",
    assumptions=rf"$\mu$-strongly convex $f$, {_GAIN}",
    claim=r"$f(x_{k+1}) - f_* \le (1 - 2\mu C)(f(x_k) - f_*)$",
    bound=contraction,
    proof="Theorem (Rates from sufficient decrease)",
    faults=[_TENTH, _UPHILL, {"bound": scaled(contraction, 0.99)}],
)
def linear_rate(
    rng: Generator, method: Method = descent, bound: Bound = contraction
) -> Iterator[Comparison]:
    def compare(p: Instance, rule: dict[str, Any], C: float) -> Comparison:
        gaps = _run(method, p, **rule).gap(p.f_star)
        return at_most(gaps[1:], bound(C, p.mu) * gaps[:-1])

    yield compare(_STEEP, {"search": no_search, "step": 0.1}, 0.1 * (1 - 0.15)).attains(1.0)
    for p in instances.strongly_convex(rng, 1):
        yield from (compare(p, *rule) for rule in _rules(rng, p))


@guarantee(
    "WR-eq-3.24",
    name="Fixed and exact steps along a direction",
    assumptions=r"$L$-smooth $f$, $\cos\theta \ge \varepsilon$, $\gamma_1 \le \lVert p \rVert / "
    r"\lVert g \rVert \le \gamma_2$, the step $\varepsilon/(L\gamma_2)$ or the exact one",
    claim=r"$C = \varepsilon^2 \gamma_1 / (2L\gamma_2)$",
    bound=fixed_step_gain,
    faults=[_TENTH, _UPHILL, {"bound": scaled(fixed_step_gain, 1.01)}],
)
def fixed_steps(
    rng: Generator, method: Method = descent, bound: Bound = fixed_step_gain
) -> Iterator[Comparison]:
    def compare(p: Instance, cosine: float, longest: float, **rule: Any) -> Comparison:
        trace = _run(method, p, step=cosine / (p.L * longest), **rule)
        promise = bound(cosine, 1, longest, p.L) * trace.certificate[:-1] ** 2
        return at_least(-np.diff(trace.fun), promise)

    round_bowl = Instance(Quadratic(3 * np.eye(2)), np.ones(2), np.zeros(2), 3.0, 3.0)
    turned = scaled_gradient([[0.6, -0.8], [0.8, 0.6]])
    for search in (no_search, exact_search):
        yield compare(round_bowl, 0.6, 1, direction=turned, search=search).attains(1.0)
        for p in instances.convex(rng, 1):
            yield compare(p, 1 / 2, 2, search=search, **_skewed(rng, p, 2)[1])


@guarantee(
    "WR-eq-3.28",
    name="Backtracking stops in time",
    assumptions=r"$L$-smooth $f$, $\cos\theta \ge \varepsilon$, $\lVert p \rVert \ge \gamma_1 "
    r"\lVert g \rVert$, first trial $\bar\alpha$, factor $\tau$",
    claim=r"$\alpha \ge \min(\bar\alpha, 2\tau(1 - c_1) \lvert g^\top p \rvert / (L \lVert p "
    r"\rVert^2))$ and $C = c_1 \min(\bar\alpha\varepsilon\gamma_1, 2\tau(1 - c_1)\varepsilon^2/L)$",
    bound=backtracking_step,
    proof="Lemma (Backtracking stops in time)",
    faults=[_TENTH, _UPHILL, _TIMID, {"bound": scaled(backtracking_step, 1.01)}],
)
def backtracking_stops(
    rng: Generator, method: Method = descent, bound: Bound = backtracking_step
) -> Iterator[Comparison]:
    def compare(p: Instance, first: float, spread: float) -> tuple[Comparison, Comparison]:
        S, skew = _skewed(rng, p, spread)
        trace = _run(method, p, search=Backtracking(_C1, _SHRINK), step=first, **skew)
        slopes, lengths, steps = _geometry(trace, p, S)
        C = backtracking_gain(1 / spread, 1, p.L, first, _C1, _SHRINK)
        return (
            at_least(steps, np.minimum(first, bound(slopes, lengths, p.L, _C1, _SHRINK))),
            at_least(-np.diff(trace.fun), C * trace.certificate[:-1] ** 2),
        )

    yield compare(_STEEP, 2 * (1 - _C1) / 3 + 1e-7, 1)[0].attains(1.0)
    for p in _mixed(rng):
        for first in (0.05, 20):
            yield from compare(p, first / p.L, 3)


@guarantee(
    "WR-eq-3.26",
    "TU-thm-2.12-step",
    name="Wolfe steps are long enough",
    assumptions=r"$L$-smooth $f$, any weak Wolfe step",
    claim=r"$\alpha \ge (1 - c_2) \lvert g^\top p \rvert / (L \lVert p \rVert^2)$ and "
    r"$C = c_1 (1 - c_2) \cos^2\theta / L$",
    bound=wolfe_step,
    proof="Theorem (Zoutendijk)",
    faults=[_TENTH, _UPHILL, _TIMID, {"bound": scaled(wolfe_step, 1.01)}],
)
def wolfe_steps(
    rng: Generator, method: Method = descent, bound: Bound = wolfe_step
) -> Iterator[Comparison]:
    def compare(p: Instance, first: float, spread: float) -> tuple[Comparison, Comparison]:
        S, skew = _skewed(rng, p, spread)
        trace = _run(method, p, search=WeakWolfe(_C1, _C2), step=first, **skew)
        slopes, lengths, steps = _geometry(trace, p, S)
        promise = wolfe_gain(1, p.L, _C1, _C2) * (slopes / lengths) ** 2
        return (
            at_least(steps, bound(slopes, lengths, p.L, _C2)),
            at_least(-np.diff(trace.fun), promise),
        )

    yield compare(_STEEP, (1 - _C2) / 3 + 1e-7, 1)[0].attains(1.0)
    for p in _mixed(rng):
        for first in (0.01, 20):
            yield from compare(p, first / p.L, 10)


@guarantee(
    "TU-thm-2.12",
    name="Zoutendijk's sum",
    assumptions=r"$L$-smooth $f$, weak Wolfe steps along any descent directions",
    claim=r"$\sum_{i<k} \cos^2\theta_i \lVert g_i \rVert^2 \le L (f(x_0) - f(x_k)) / "
    r"(c_1 (1 - c_2))$",
    bound=zoutendijk_sum,
    proof="Theorem (Zoutendijk)",
    faults=[_TENTH, _UPHILL, _TIMID, {"bound": scaled(zoutendijk_sum, 0.3)}],
)
def zoutendijk(
    rng: Generator, method: Method = descent, bound: Bound = zoutendijk_sum
) -> Iterator[Comparison]:
    for p in (_STEEP, *_mixed(rng)):
        S, skew = _skewed(rng, p, 30)
        trace = _run(method, p, search=WeakWolfe(_C1, _C2), step=0.51 / p.L, **skew)
        slopes, lengths, _ = _geometry(trace, p, S)
        falls = trace.fun[0] - trace.fun[1:]
        yield at_most(np.cumsum((slopes / lengths) ** 2), bound(falls, p.L, _C1, _C2))


def _wavy(rng: Generator) -> Function:
    """A parabola of any width, with ripples. It falls at 0."""
    width, rate = log_uniform(rng, 0.01, 100), rng.uniform(3, 20)
    return Function(
        lambda a: (a / width - 1) ** 2 + 1.6 * np.sin(rate * a / width) / rate,
        grad=lambda a: (2 * (a / width - 1) + 1.6 * np.cos(rate * a / width)) / width,
        width=lambda: width,
    )


def _search(search: Any, f: Any, first: float = 1.0) -> tuple[Point | Reason, Vector]:
    """How a search from 0 along +1 ends, and its trials."""
    tried: list[float] = []

    def value(a: Vector) -> float:
        tried.append(a[0])
        return f(a)

    try:
        found = search(Function(value, grad=f.grad), Point.of(f, np.zeros(1)), np.ones(1), first)
    except Breakdown as breakdown:
        found = breakdown.reason
    return found, np.array(tried)


def _wolfe(f: Any, found: Point | Reason, c1: float, c2: float, strong: bool) -> Comparison:
    if isinstance(found, Reason):
        return Comparison(math.inf)
    start = Point.of(f, np.zeros(1))
    flattened = found.grad[0] / start.grad[0]
    needed = [-c1 * found.x[0] * start.grad[0], abs(flattened) if strong else flattened]
    return at_most(needed, [start.fun - found.fun, c2])


@guarantee(
    "WR-thm-A.3",
    name="Doubling and bisection end",
    assumptions=r"$f \in C^1$, a descent direction, $0 < c_1 < c_2 < 1$",
    claim=r"The bracket halves until it holds a weak Wolfe step, or $f \to -\infty$ at the steps "
    r"$1, 2, 4, \dots$",
    bound=bracket_width,
    faults=[
        {"search": lambda c1, c2: Backtracking(c1)},
        {"search": partial(WeakWolfe, guess=interpolate)},
        {"bound": lambda trials, width: width / 3.0**trials},
    ],
)
def bisection_ends(
    rng: Generator, search: Any = WeakWolfe, bound: Bound = bracket_width
) -> Iterator[Comparison]:
    for _ in range(20):
        f = _wavy(rng)
        found, tried = _search(search(0.45, 0.5), f)
        yield _wolfe(f, found, 0.45, 0.5, strong=False)
        moves = np.diff(tried)
        if (moves < 0).any():
            later = np.abs(moves[np.argmax(moves < 0) :])
            yield equal(later / bound(np.arange(len(later)), later[0]), 1, 1e-9)
    found, tried = _search(search(0.45, 0.5), Function(lambda a: -a, grad=lambda a: -np.ones(1)))
    yield equal(np.log2(tried), np.arange(len(tried)), 1e-9)
    yield equal(float(found is Reason.UNBOUNDED), 1, 0.5)


@guarantee(
    "TU-lem-2.11",
    name="Wolfe steps exist",
    assumptions=r"$\phi \in C^1$ bounded below, $\phi'(0) < 0$, $0 < c_1 < c_2 < 1$",
    claim=r"An interval of strong Wolfe steps comes before $\phi$ first crosses Armijo's line",
    bound=wolfe_interval,
    proof="Theorem (Wolfe steps exist)",
    faults=[{"search": WeakWolfe}, {"bound": scaled(wolfe_interval, 1.01)}],
)
def wolfe_steps_exist(
    rng: Generator, search: Any = StrongWolfe, bound: Bound = wolfe_interval
) -> Iterator[Comparison]:
    c1, c2 = 0.05, 0.1
    for _ in range(20):
        f = _wavy(rng)
        yield _wolfe(f, _search(search(c1, c2), f)[0], c1, c2, strong=True)
        grid = np.linspace(0, 3 * f.width(), 3000)
        flatter = grid[np.argmax(f.grad(grid) > c1 * f.grad(0.0))]
        touch = brentq(lambda a, f=f: f.grad(a) - c1 * f.grad(0.0), 0, flatter)
        for nearby in touch * np.array([[0.9999], [1.0001]]):
            yield _wolfe(f, Point.of(f, nearby), c1, c2, strong=True)
    best = log_uniform(rng, 0.1, 10)
    steps = np.outer(bound(best, c1, c2), [0.999, 1.001]).ravel()
    trials = [len(_search(WeakWolfe(c1, c2), Quadratic([[1]], [best]), a)[1]) for a in steps]
    yield equal(np.equal(trials, 1) * 1.0, [0, 1, 1, 0], 0.5)


def _egg_box(rng: Generator) -> Instance:
    """A sum of cosines, from a saddle or a maximum. Its Hessian is Lipschitz with M = L."""
    Q, w = instances.rotation(rng, 3), rng.uniform(0.5, 1, 3) * log_uniform(rng, 0.5, 5)
    f = Function(
        lambda x: w @ np.cos(Q @ x),
        grad=lambda x: -(w * np.sin(Q @ x)) @ Q,
        hessp=lambda x, v: -(w * np.cos(Q @ x) * (Q @ v)) @ Q,
    )
    z = np.r_[0, np.pi * rng.integers(0, 2, 2)]
    return Instance(f, z @ Q, np.full(3, np.pi) @ Q, 0.0, w.max())


def _least_curvatures(f: Any, points: Vector) -> Vector:
    identity = np.eye(points.shape[1])
    return np.linalg.eigvalsh([[f.hessp(x, e) for e in identity] for x in points])[:, 0]


def _with_the_slope(f: Any, x0: Vector, **parameters: Any) -> Any:
    """The fault of taking the eigenvector with the sign that leads uphill."""
    flipped = Function(f, grad=lambda x: -f.grad(x), hessp=f.hessp)
    return negative_curvature_descent(flipped, x0, **parameters)


@guarantee(
    "WR-eq-3.35",
    name="A step along negative curvature",
    assumptions=r"$M$-Lipschitz Hessian with least eigenvalue $c < 0$, step $2\lvert c \rvert/M$ "
    r"along its unit eigenvector $v$ with $g^\top v \le 0$",
    claim=r"$f(x_k) - f(x_{k+1}) \ge 2 \lvert c \rvert^3 / (3M^2)$",
    bound=curvature_gain,
    proof="Theorem (Second-order points)",
    faults=[
        {"method": _with_the_slope},
        {"method": mistuned(negative_curvature_descent, M=2)},
        {"bound": scaled(curvature_gain, 1.01)},
    ],
)
def curvature_step(
    rng: Generator, method: Method = negative_curvature_descent, bound: Bound = curvature_gain
) -> Iterator[Comparison]:
    def compare(f: Any, x0: Vector, M: float) -> Comparison:
        trace = record(method, f, x0, 1, L=M, M=M, eps_g=math.inf)
        return at_least(-np.diff(trace.fun), bound(_least_curvatures(f, trace.x[:1]), M))

    def cubic(tilt: float) -> Function:
        return Function(
            lambda x: abs(x) ** 3 / 2 - x**2 + tilt * x,
            grad=lambda x: 1.5 * x * abs(x) - 2 * x + tilt,
            hessp=lambda x, v: (3 * abs(x) - 2) * v,
        )

    yield compare(cubic(0), np.zeros(1), 3.0).attains(1.0)
    yield from (compare(cubic(tilt), np.zeros(1), 3.0) for tilt in (1, -1))
    for _ in range(10):
        p = _egg_box(rng)
        yield compare(p.f, p.x0 + rng.uniform(-0.5, 0.5, 3), p.L)
    saddle = Quadratic(instances.with_spectrum(rng, np.array([-1, -0.8, 0.5, 1, 3, 9])))
    move = record(method, saddle, np.zeros(6), 1, L=9.0, M=4.0).x[1]
    yield equal(np.r_[saddle.A @ move + move, np.linalg.norm(move) - 2 / 4], 0, 1e-8)


@guarantee(
    "WR-sec-3.6",
    name="Second-order points",
    assumptions=r"$L$-smooth $f \ge f_*$ with an $M$-Lipschitz Hessian, exact least eigenvalues",
    claim=r"$\lVert g \rVert \le \varepsilon_g$ and $\nabla^2 f \succeq -\varepsilon_H I$ within "
    r"$\max(2L/\varepsilon_g^2, 3M^2/(2\varepsilon_H^3))\,(f(x_0) - f_*)$ steps",
    bound=second_order_count,
    proof="Theorem (Second-order points)",
    faults=[
        {"method": mistuned(negative_curvature_descent, eps_H=10)},
        {"bound": scaled(second_order_count, 1e-3)},
    ],
)
def second_order_points(
    rng: Generator, method: Method = negative_curvature_descent, bound: Bound = second_order_count
) -> Iterator[Comparison]:
    for _ in range(6):
        p = _egg_box(rng)
        eps_g, eps_H = 0.2 * p.L, 0.4 * p.L
        trace = record(method, p.f, p.x0, 25, L=p.L, M=p.L, eps_g=eps_g, eps_H=eps_H)
        flat = np.linalg.norm([p.f.grad(x) for x in trace.x], axis=1) <= eps_g
        arrived = flat & (_least_curvatures(p.f, trace.x) >= -eps_H)
        count = int(arrived.argmax()) if arrived.any() else math.inf
        yield at_most(count, bound(p.L, p.L, eps_g, eps_H, p.gap0))
    for c in (-0.3, 0.3):  # a curvature within the tolerance calls for no step along it
        trace = record(method, Quadratic([[c]]), [0.1], 1, L=2.0, M=1.0, eps_g=0.1, eps_H=0.4)
        yield equal(trace.x[1], 0.1 - 0.1 * c / 2, 1e-12)
        yield equal(trace.certificate[0], max(0.1 * abs(c), -c), 1e-12)


def secant_step(H: Vector, g: Vector) -> float:
    """The long Barzilai-Borwein step on a quadratic, after a move along the gradient g."""
    return float(g @ g / (g @ H @ g))


@guarantee(
    "X-05-barzilai-borwein",
    name="Barzilai-Borwein is one step late",
    assumptions=r"Quadratic $f$ with the Hessian $H \succ 0$, the long step",
    claim=r"$\alpha_{k+1} = g_k^\top g_k / g_k^\top H g_k$, the exact step for the iterate before. "
    r"The short step is $g_k^\top H g_k / \lVert H g_k \rVert^2$",
    bound=secant_step,
    proof=r"Put $s = -\alpha_k g_k$ and $y = Hs$ into the long step",
    faults=[
        {"method": partial(barzilai_borwein, fit=short_step)},
        {"method": partial(barzilai_borwein, fit=lambda s, y: float(s @ y / (s @ s)))},
    ],
)
def lagged_exact_step(
    rng: Generator, method: Method = barzilai_borwein, bound: Bound = secant_step
) -> Iterator[Comparison]:
    for L in (0.1, 300):
        p = instances.quadratic(rng, L / 20, L)
        x = record(method, p.f, p.x0, 6, step=1 / L).x
        g = x @ p.f.A
        steps = np.array([bound(p.f.A, old) for old in g[:-2]])
        yield equal(x[2:], x[1:-1] - steps[:, None] * g[1:-1], 1e-9 * p.R)
        s = x[1] - x[0]
        yield equal(short_step(s, p.f.A @ s) * bound(np.linalg.inv(p.f.A), p.f.A @ s), 1, 1e-9)


def armijo_line(steps: Vector, value: float, slope: float, c1: float) -> Vector:
    """The highest value that Armijo's condition accepts at each step."""
    return value + c1 * steps * slope


@guarantee(
    "X-05-listings",
    name="The listings and the library agree",
    assumptions="A descent direction, and no test so close that rounding decides it",
    claim=r"Both forms of backtracking return the first of $\bar\alpha, \tau\bar\alpha, \dots$ "
    "under Armijo's line, and both forms of bisection return the same Wolfe step",
    bound=armijo_line,
    proof="By definition",
    faults=[
        {"backtrack": lambda phi, slope, a, c1, tau: plain_backtracking(phi, slope, a, -c1, tau)},
        {"bisect": lambda phi, slope, a, c1, c2: plain_backtracking(phi, slope, a, c1)},
    ],
)
def listings_agree(
    rng: Generator,
    backtrack: Bound = plain_backtracking,
    bisect: Bound = plain_wolfe,
    bound: Bound = armijo_line,
) -> Iterator[Comparison]:
    def step(search: Any, f: Any, first: float) -> float:
        return float(search(f, Point.of(f, np.zeros(1)), np.ones(1), first).x[0])

    for _ in range(12):
        f = _wavy(rng)
        trials = f.width() * log_uniform(rng, 2, 20) * 0.7 ** np.arange(30)
        passes = [f(a) for a in trials[:, None]] <= bound(trials, f(np.zeros(1)), f.grad(0.0), _C1)
        for search in (as_search(backtrack, c1=_C1, tau=0.7), Backtracking(_C1, 0.7)):
            yield equal(step(search, f, trials[0]) / trials[passes][0], 1, 1e-9)
        for first in trials[[0, -1]]:
            listed = step(as_search(bisect, c1=_C1, c2=0.4), f, first)
            yield equal(listed / step(WeakWolfe(_C1, 0.4), f, first), 1, 1e-9)
