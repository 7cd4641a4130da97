"""Coordinate descent: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from optlib.core import Method, State, Vector
from optlib.course import instances
from optlib.course.expectations import points, second_moments, squared_distances, successors
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee, mean_at_most
from optlib.course.instances import Instance
from optlib.functions.coordinates import CoordinateQuadratic, Factorization, TotalLoss
from optlib.functions.finite_sums import LOGISTIC
from optlib.functions.regularizers import L1, GroupNorm
from optlib.functions.sets import Orthant
from optlib.methods.alternating import alternating_least_squares, plain_alternating_least_squares
from optlib.methods.coordinate import (
    accelerated_coordinate_descent,
    block_descent,
    coordinate_descent,
    gauss_southwell,
    plain_coordinate_descent,
)
from optlib.methods.sampling import cyclic, schedule, shuffled, weighted

__all__ = [
    "accelerated_gap",
    "convex_gap",
    "convex_gap_from_start",
    "cyclic_convex_gap",
    "cyclic_linear_gap",
    "guaranteed_decrease",
    "linear_gap",
    "swept_error",
]

Bound = Callable[..., Any]


def guaranteed_decrease(partial: Any, L_max: float) -> Any:
    """How far a step of 1/L_max must lower f, along an axis with this partial derivative."""
    return partial**2 / (2 * L_max)


def convex_gap(k: Any, d: int, L_max: float, R0: float) -> Any:
    """A bound on the expected gap after k >= 1 random steps. R0 is the reach of the level set."""
    return 2 * d * L_max * R0**2 / k


def convex_gap_from_start(k: Any, d: int, L_max: float, R: float, gap0: float) -> Any:
    """A bound on the expected gap that needs only the distance R from the start."""
    return d * (L_max * R**2 / 2 + gap0) / (k + 1)


def linear_gap(k: Any, d: int, mu: float, L_max: float, gap0: float) -> Any:
    """A bound on the expected gap after k random steps on a strongly convex function."""
    return (1 - mu / (d * L_max)) ** k * gap0


def cyclic_convex_gap(sweeps: Any, d: int, step: float, L: float, R0: float) -> Any:
    """A bound on the gap after whole sweeps, for a step of at most 1/L_max."""
    return 4 * d / step * (1 + d * L**2 * step**2) * R0**2 / (d * sweeps + 8)


def cyclic_linear_gap(sweeps: Any, d: int, step: float, mu: float, L: float, gap0: float) -> Any:
    """The same for a strongly convex function."""
    return (1 - mu * step / (2 * (1 + d * L**2 * step**2))) ** sweeps * gap0


def accelerated_gap(k: Any, curvatures: Vector, R: float) -> Any:
    """A bound on the expected gap after k >= 1 accelerated steps."""
    return 2 * (R * np.sqrt(curvatures).sum() / k) ** 2


def swept_error(k: int, error: Vector) -> Vector:
    """x_k - x_* on a diagonal quadratic, after k exact steps in cyclic order."""
    return np.where(np.arange(len(error)) < k, 0, error)


def _quadratics(rng: Generator, singular: bool = False) -> Iterator[Instance]:
    """`mu` is the least nonzero eigenvalue, and x_* = 0 is the minimizer nearest to the start."""
    for d, kappa in ((3, 2), (4, 5), (5, 30)):
        L, Q = instances.log_uniform(rng, 0.3, 30), instances.rotation(rng, d)[:, int(singular) :]
        spectrum = np.geomspace(L / kappa, L, Q.shape[1])
        f = CoordinateQuadratic(Q * spectrum @ Q.T)
        yield Instance(f, Q @ rng.standard_normal(len(spectrum)), np.zeros(d), L / kappa, L)


def _round_bowl(rng: Generator) -> Instance:
    return Instance(CoordinateQuadratic(2 * np.eye(4)), rng.standard_normal(4), np.zeros(4), 2, 2)


def _classifier(rng: Generator) -> Instance:
    p = instances.logistic(rng, 12, 3, l2=0.1)
    f = TotalLoss(p.f.A, p.f.y, LOGISTIC, 12 * p.mu)
    return Instance(f, rng.standard_normal(3), p.x_star, f.l2, f.L)


def _reach(p: Instance) -> float:
    """How far the level set of the start reaches from the minimizers: exactly so on a quadratic."""
    return (2 * p.gap0 / p.mu) ** 0.5


def _mean_gaps(method: Method, p: Instance, step: Any) -> Vector:
    moments = second_moments(method, p.f, p.x0, len(p.x0), np.ones(len(_K)), step=step)
    return squared_distances(moments, p.x_star, p.f.A)[1:] / 2


def _safe_steps(p: Instance) -> tuple[float, Vector]:
    return 1 / p.f.curvatures.max(), 1 / p.f.curvatures


def _sweeps(rng: Generator, method: Method, p: Instance) -> Iterator[tuple[float, Vector]]:
    d = len(p.x0)
    for step in (1 / p.f.curvatures.max(), 1 / (d**0.5 * p.L)):
        for order in (cyclic, shuffled):
            path = points(method, p.f, p.x0, d * len(_SWEEPS), step=step, order=order, rng=rng)
            yield step, np.array([p.f(x) for x in path[d::d]]) - p.f_star


def _stale_cache(f: Any, x0: Vector, **settings: Any) -> Iterator[State]:
    """The cache is not brought up to date after a step."""
    forgetful = copy(f)
    forgetful.shift = lambda j, change, cache: None
    return coordinate_descent(forgetful, x0, **settings)


def _no_momentum(f: Any, x0: Vector, **settings: Any) -> Iterator[State]:
    return coordinate_descent(f, x0, order=weighted(np.sqrt(f.curvatures)), **settings)


_K, _SWEEPS = np.arange(1, 151), np.arange(1, 61)
_STALE = {"method": _stale_cache}
_TOO_SHORT = {"method": mistuned(coordinate_descent, step=0.5)}
_TOO_LONG = {"method": mistuned(coordinate_descent, step=2.2)}
_GAP = r"$\mathbb{E} f(x_k) - f_* \le "
_REACH = r"level set within $R_0$ of the minimizers"


@guarantee(
    "WR-eq-6.10",
    name="Coordinate descent lemma",
    assumptions=r"curvature at most $L_{\max}$ along each axis, step $1/L_{\max}$",
    claim=r"a step along $j$ lowers $f$ by at least $(\partial_j f)^2/(2L_{\max})$, and so a "
    r"random one by at least $\lVert \nabla f \rVert^2/(2dL_{\max})$ on average",
    bound=guaranteed_decrease,
    faults=[_TOO_SHORT, {"bound": scaled(guaranteed_decrease, 1.01)}],
    proof="Lemma (Coordinate descent)",
)
def descent_lemma(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = guaranteed_decrease
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        L_max = p.f.curvatures.max()
        after = [p.f(x) for x in successors(method, p.f, p.x0, len(p.x0), step=1 / L_max)]
        return at_least(p.f(p.x0) - np.array(after), bound(p.f.grad(p.x0), L_max))

    yield from (compare(p) for p in (*_quadratics(rng), _classifier(rng), _classifier(rng)))
    yield compare(_round_bowl(rng)).attains(1.0)


@guarantee(
    "WR-thm-6.1a",
    name="Random order, convex rate",
    assumptions=rf"convex $f$, {_REACH}, step $1/L_{{\max}}$ or $1/L_j$",
    claim=_GAP + r"2dL_{\max} R_0^2/k$",
    bound=convex_gap,
    faults=[_TOO_LONG],
    proof="Theorem (Convex rate in random order)",
)
def convex_rate(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = convex_gap
) -> Iterator[Comparison]:
    for p in _quadratics(rng, singular=True):
        limit = bound(_K, len(p.x0), p.f.curvatures.max(), _reach(p))
        yield from (at_most(_mean_gaps(method, p, step), limit) for step in _safe_steps(p))


@guarantee(
    "WR-thm-6.2",
    name="Random order, from the start's distance",
    assumptions=r"convex $f$ with a minimizer, step $1/L_{\max}$",
    claim=_GAP + r"d (L_{\max} R^2/2 + f(x_0) - f_*)/(k+1)$",
    bound=convex_gap_from_start,
    faults=[_TOO_LONG],
)
def convex_rate_from_start(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = convex_gap_from_start
) -> Iterator[Comparison]:
    for p in (*_quadratics(rng, singular=True), _round_bowl(rng)):
        L_max = p.f.curvatures.max()
        yield at_most(_mean_gaps(method, p, 1 / L_max), bound(_K, len(p.x0), L_max, p.R, p.gap0))


@guarantee(
    "WR-thm-6.1b",
    name="Random order, linear rate",
    assumptions=r"$\mu$-strongly convex $f$, step $1/L_{\max}$ or $1/L_j$",
    claim=_GAP + r"(1 - \mu/(dL_{\max}))^k (f(x_0) - f_*)$",
    bound=linear_gap,
    faults=[_TOO_SHORT, {"bound": scaled(linear_gap, 0.99)}],
    proof="Theorem (Linear rate in random order)",
)
def linear_rate(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    def compare(p: Instance, step: Any) -> Comparison:
        limit = bound(_K, len(p.x0), p.mu, p.f.curvatures.max(), p.gap0)
        return at_most(_mean_gaps(method, p, step), limit)

    yield from (compare(p, step) for p in _quadratics(rng) for step in _safe_steps(p))
    yield compare(_round_bowl(rng), 0.5).attains(1.0)


@guarantee(
    "WR-thm-6.3a",
    name="Sweeps, convex rate",
    assumptions=rf"convex $L$-smooth $f$, {_REACH}, $\alpha \le 1/L_{{\max}}$, whole sweeps",
    claim=r"$f(x_k) - f_* \le 4d (1 + dL^2\alpha^2) R_0^2/(\alpha (k + 8))$",
    bound=cyclic_convex_gap,
    faults=[_TOO_LONG, {"bound": scaled(cyclic_convex_gap, 1e-3)}],
)
def cyclic_convex_rate(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = cyclic_convex_gap
) -> Iterator[Comparison]:
    for p in (_round_bowl(rng), *_quadratics(rng, singular=True)):
        for step, gaps in _sweeps(rng, method, p):
            yield at_most(gaps, bound(_SWEEPS, len(p.x0), step, p.L, _reach(p)))


@guarantee(
    "WR-thm-6.3b",
    name="Sweeps, linear rate",
    assumptions=r"$\mu$-strongly convex $L$-smooth $f$, $\alpha \le 1/L_{\max}$, any order",
    claim=r"a sweep multiplies the gap by at most $1 - \alpha\mu/(2(1 + dL^2\alpha^2))$",
    bound=cyclic_linear_gap,
    faults=[_STALE, _TOO_LONG],
    proof="Theorem (Linear rate of sweeps)",
)
def cyclic_linear_rate(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = cyclic_linear_gap
) -> Iterator[Comparison]:
    for p in (*_quadratics(rng), _classifier(rng)):
        for step, gaps in _sweeps(rng, method, p):
            yield at_most(gaps, bound(_SWEEPS, len(p.x0), step, p.mu, p.L, p.gap0))


@guarantee(
    "WR-notes-6-accelerated",
    name="Accelerated coordinate descent",
    assumptions=r"convex $f$ with a minimizer, axis $j$ drawn in proportion to $\sqrt{L_j}$",
    claim=_GAP + r"2R^2 (\sum_j \sqrt{L_j})^2/k^2$",
    bound=accelerated_gap,
    faults=[{"method": _no_momentum}],
    proof="Nesterov and Stich (2017)",
)
def accelerated_rate(
    rng: Generator, method: Method = accelerated_coordinate_descent, bound: Bound = accelerated_gap
) -> Iterator[Comparison]:
    for p in (*_quadratics(rng, singular=True), _classifier(rng)):
        runs = [points(method, p.f, p.x0, 40, rng=rng)[1:] for _ in range(12)]
        gaps = np.array([[p.f(x) for x in path] for path in runs]) - p.f_star
        yield mean_at_most(gaps, bound(_K[:40], p.f.curvatures, p.R))
    # A valley so narrow that plain steps are over the bound by step 500.
    f, x0 = CoordinateQuadratic([[1, 0.998], [0.998, 1]]), np.array([1.0, -1])
    ends = [f(points(method, f, x0, 500, rng=rng)[-1]) for _ in range(6)]
    yield mean_at_most(ends, bound(500, f.curvatures, 2**0.5))


def accelerated_path(f: Any, x0: Vector, axes: list[int]) -> Vector:
    """The iterates of the accelerated method as the chapter writes it, on whole vectors."""
    roots = np.sqrt(f.curvatures)
    S, T, v, path = roots.sum(), 0.0, x0, [x0]
    for j in axes:
        a = max(np.roots([S**2, -1, -T]))
        T += a
        y = path[-1] + a / T * (v - path[-1])
        move = f.grad(y)[j] * np.eye(len(x0))[j]
        path.append(y - move / f.curvatures[j])
        v = v - a * S / roots[j] * move
    return np.array(path)


@guarantee(
    "X-12-two-caches",
    name="Momentum with cheap steps",
    assumptions="the accelerated method, with the same draws in both forms",
    claim=r"storing $u = T (x - v)$ in place of $x$ leaves the iterates as they were",
    bound=accelerated_path,
    faults=[{"method": _no_momentum}],
    proof=r"Substitute: $y = v + u/T$, and a step changes only entry $j$ of $u$ and $v$",
)
def two_caches(
    rng: Generator, method: Method = accelerated_coordinate_descent, bound: Bound = accelerated_path
) -> Iterator[Comparison]:
    for p in (*_quadratics(rng), _classifier(rng)):
        seed, order = int(rng.integers(2**31)), weighted(np.sqrt(p.f.curvatures))
        axes = [j for _, (j,), _ in islice(schedule(len(p.x0), 1, order, seed, 1), 20)]
        yield equal(points(method, p.f, p.x0, 20, rng=seed), bound(p.f, p.x0, axes), 1e-9)


@guarantee(
    "X-12-greedy",
    name="The Gauss–Southwell rule",
    assumptions=r"curvature at most $L_{\max}$ along each axis, step $1/L_{\max}$, no term $r$",
    claim=r"a step lowers $f$ by at least $\max_j (\partial_j f)^2/(2L_{\max})$",
    bound=guaranteed_decrease,
    faults=[{"method": coordinate_descent}, {"method": mistuned(gauss_southwell, step=0.5)}],
    proof="Lemma (Coordinate descent)",
)
def greedy_decrease(
    rng: Generator, method: Method = gauss_southwell, bound: Bound = guaranteed_decrease
) -> Iterator[Comparison]:
    for p in (*_quadratics(rng), _classifier(rng)):
        L_max = p.f.curvatures.max()
        path = points(method, p.f, p.x0, 8, step=1 / L_max)
        promised = [p.f(x) - bound(p.f.grad(x), L_max).max() for x in path[:-1]]
        yield at_most([p.f(x) for x in path[1:]], promised)


def half_step_slopes(f: Factorization, before: Vector, after: Vector) -> Vector:
    """The gradient in U after the first half of a sweep, and in V after the second."""
    U, V = f.factors(after)[0], f.factors(before)[1]
    return np.vstack([f.grad(np.vstack([U, V]))[: len(U)], f.grad(after)[len(U) :]])


@guarantee(
    "X-12-alternating",
    name="Alternating least squares",
    assumptions="any known entries, and any start",
    claim="each half of a sweep makes the gradient in its own factor zero; in the orthant, "
    "it may be positive where the factor is zero",
    bound=half_step_slopes,
    faults=[{"method": lambda f, x0: alternating_least_squares(Factorization(f.observed), x0)}],
    proof="The normal equations say so",
)
def exact_half_steps(
    rng: Generator, method: Method = alternating_least_squares, bound: Bound = half_step_slopes
) -> Iterator[Comparison]:
    for l2 in (0.1, 2.0):
        known = sparse.csr_array(5 * rng.standard_normal((5, 4)) * (rng.random((5, 4)) < 0.7))
        f = Factorization(known, l2)
        for form in (method, plain_alternating_least_squares):
            for before, after in pairwise(islice(form(f, rng.standard_normal((9, 2))), 3)):
                yield equal(bound(f, before.x, after.x), np.zeros((9, 2)), 1e-9)
    before, after = islice(alternating_least_squares(f, rng.random((9, 2)), Orthant()), 2)
    yield equal(np.minimum(bound(f, before.x, after.x), after.x), 0, 1e-9)


@guarantee(
    "WR-thm-9.7",
    name="A separable regularizer is free",
    assumptions=r"$\mu$-strongly convex $f$, closed separable convex $r$, random order, "
    r"step $1/L_{\max}$",
    claim=r"a step multiplies the expected gap of $f + r$ by at most $1 - \mu/(dL_{\max})$",
    bound=linear_gap,
    faults=[_TOO_SHORT, {"bound": scaled(linear_gap, 0.99)}],
    proof="Theorem (A separable term is free)",
)
def proximal_rate(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    def compare(p: Instance, weight: float) -> Comparison:
        d, r, L_max = len(p.x0), L1(weight), p.f.curvatures.max()
        x_star = rng.standard_normal(d) * (np.arange(d) % 2)
        subgradient = np.where(x_star, np.sign(x_star), rng.uniform(-1, 1, d))
        f = CoordinateQuadratic(p.f.A, p.f.A @ x_star + weight * subgradient)
        x, least, means, limits = p.x0, f(x_star) + r(x_star), [], []
        for k in range(9):
            x = x_star if k == 8 else x  # there the gap must stay 0, which a wrong threshold spoils
            after = successors(method, f, x, d, step=1 / L_max, r=r)
            means.append(np.mean([f(y) + r(y) for y in after]) - least)
            limits.append(bound(1, d, p.mu, L_max, max(f(x) + r(x) - least, 0)))
            x = np.asarray(rng.choice(after))
        return at_most(means, limits, floor=1e-12 * (1 + abs(least)))

    yield from (compare(p, p.mu) for p in _quadratics(rng))
    yield compare(_round_bowl(rng), 0).attains(1.0)


@guarantee(
    "TU-sec-2.9-coordinate",
    name="One sweep for a diagonal quadratic",
    assumptions="a positive diagonal Hessian, exact steps in cyclic order",
    claim=r"step $j$ settles entry $j$ and no other, so $x_d = x_*$",
    bound=swept_error,
    faults=[_TOO_SHORT],
)
def one_sweep(
    rng: Generator, method: Method = coordinate_descent, bound: Bound = swept_error
) -> Iterator[Comparison]:
    for d in (1, 4, 9):
        diagonal, (x0, x_star) = 10 ** rng.uniform(-3, 3, d), rng.standard_normal((2, d))
        f = CoordinateQuadratic(np.diag(diagonal), diagonal * x_star)
        errors = points(method, f, x0, d, step=1 / diagonal, order=cyclic) - x_star
        yield equal(errors, [bound(k, x0 - x_star) for k in range(d + 1)], 1e-12)


def block_step(x: Vector, g: Vector, curvatures: Vector, block: list[int], r: Any) -> Vector:
    """A proximal gradient step in one block, whose L is taken as the sum of its curvatures."""
    step = 1 / curvatures[block].sum()
    return np.where(np.isin(np.arange(len(x)), block), r.prox(x - step * g, step), x)


@guarantee(
    "X-12-blocks",
    name="A step in a block",
    assumptions=r"convex $f$ and $r$, with $r$ separable over the blocks, the step $1/L_B$, "
    r"$L_B = \sum_{j \in B} L_j$",
    claim=r"a proximal gradient step in the block lowers $f + r$ by at least "
    r"$L_B \lVert x^+ - x \rVert^2/2$; with blocks of one it is coordinate descent",
    bound=block_step,
    faults=[
        {"method": partial(block_descent, step=1.0)},
        {"method": lambda f, x0, r=None, **settings: block_descent(f, x0, **settings)},
    ],
    proof="The trace of a block of the Hessian is at least its largest eigenvalue",
)
def block_decrease(
    rng: Generator, method: Method = block_descent, bound: Bound = block_step
) -> Iterator[Comparison]:
    f, x0 = TotalLoss(rng.standard_normal((8, 5)), rng.normal(0, 3, 8), l2=0.1), rng.normal(size=5)
    blocks = [[0, 3], [1, 2, 4]]
    for r in (L1(np.arange(5) / 4), GroupNorm([0, 1, 1, 0, 1], 2.0)):
        path = points(method, f, x0, 6, blocks=blocks, order=cyclic, r=r)
        for block, (x, new) in zip(3 * blocks, pairwise(path), strict=True):
            yield equal(new, bound(x, f.grad(x), f.curvatures, block, r), 1e-10)
            promise = f.curvatures[block].sum() * np.sum((new - x) ** 2) / 2
            yield at_least(f(x) + r(x) - f(new) - r(new), promise)
    seed = rng.integers(2**31)
    singles = points(method, f, x0, 15, blocks=[[j] for j in range(5)], rng=seed)
    for form in (coordinate_descent, plain_coordinate_descent):
        yield equal(points(form, f, x0, 15, rng=seed), singles, 1e-10)
    # Equal columns make the trace the one eigenvalue, so that the step is exact.
    f = TotalLoss(np.ones((1, 2)), [0])
    new = points(method, f, x0[:2], 1, blocks=[[0, 1]])[1]
    yield at_least(f(x0[:2]) - f(new), np.sum((new - x0[:2]) ** 2)).attains(1.0)
