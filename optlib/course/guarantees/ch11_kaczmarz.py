"""Kaczmarz's projections, on equations and on inequalities."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, State, Vector
from optlib.course.expectations import points, second_moments, squared_distances, successors
from optlib.course.faults import scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee, mean_at_most
from optlib.functions.finite_sums import EXCESS, MeanLoss
from optlib.methods.row_action import kaczmarz
from optlib.methods.sampling import cyclic, weighted

__all__ = ["cyclic_fan_distance", "fan", "kaczmarz_error", "least_residual", "random_fan_share"]

Bound = Callable[..., Any]


def fan(n: int) -> Vector:
    """n unit rows in the plane, at the angles pi/n, 2 pi/n, ..., pi."""
    angles = np.pi * np.arange(1, n + 1) / n
    return np.c_[np.cos(angles), np.sin(angles)]


def random_fan_share(k: Any) -> Any:
    """The share of E x_k, and also of E |x_k|^2, that k random projections on the fan leave."""
    return 0.5**k


def cyclic_fan_distance(k: Any, n: int, x0: Vector) -> Any:
    """|x_k| for k >= 1 projections on the fan, taken in turn."""
    angle = math.pi / n
    return math.cos(angle) ** (k - 1) * abs(x0 @ [-math.sin(angle), math.cos(angle)])


def kaczmarz_error(k: Any, sigma: float, frobenius: float, R: float) -> Any:
    """A bound on the mean squared distance to the solutions; 1/sigma is Hoffman's constant."""
    return (1 - (sigma / frobenius) ** 2) ** k * R**2


def least_residual(sigma: float, distance: float) -> float:
    """The least |Ax - b| at this distance from the solutions."""
    return sigma * distance


def _unit_rows(rng: Generator, n: int, d: int, rank: int) -> Vector:
    A = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, d))
    return A / np.linalg.norm(A, axis=1, keepdims=True)


def _dividing_by(divisor: Callable[[Vector], Vector]) -> dict[str, Method]:
    """Kaczmarz's method, with something else in the place of each squared row norm."""

    def broken(f: MeanLoss, x0: Vector, **settings: Any) -> Iterator[State]:
        twin = MeanLoss(f.A, f.y, f.loss)
        twin.squares = divisor(f.squares)
        return kaczmarz(twin, x0, **settings)

    return {"method": broken}


_HALF_WAY = _dividing_by(lambda squares: 2 * squares)
_FAN = r"$n \ge 3$ lines through 0 at equal angles"
_SHAPES = ((6, 3, 3), (3, 5, 3), (6, 4, 2))


@guarantee(
    "WR-eq-5.18",
    name="The fan in random order",
    assumptions=_FAN,
    claim=r"$\mathbb{E} x_k = x_0/2^k$ and $\mathbb{E}\lVert x_k \rVert^2 = R^2/2^k$",
    bound=random_fan_share,
    faults=[_HALF_WAY, {"bound": scaled(random_fan_share, 1.01)}],
)
def random_fan(
    rng: Generator, method: Method = kaczmarz, bound: Bound = random_fan_share
) -> Iterator[Comparison]:
    for n in (3, 4, 11):
        x0, shares = rng.standard_normal(2), bound(np.arange(21))
        moments = second_moments(method, MeanLoss(fan(n), np.zeros(n)), x0, n, np.ones(20))
        yield equal(moments[:, :2, 2], np.outer(shares, x0), 1e-12)
        yield equal(squared_distances(moments, [0, 0]), shares * (x0 @ x0), 1e-12)


@guarantee(
    "WR-sec-5.2.2-cyclic",
    name="The fan in cyclic order",
    assumptions=_FAN,
    claim=r"$\lVert x_k \rVert = \cos(\pi/n)^{k-1} \lVert x_1 \rVert$",
    bound=cyclic_fan_distance,
    faults=[_HALF_WAY, {"bound": scaled(cyclic_fan_distance, 1.01)}],
)
def cyclic_fan(
    rng: Generator, method: Method = kaczmarz, bound: Bound = cyclic_fan_distance
) -> Iterator[Comparison]:
    for n in (3, 10, 25):
        x0 = rng.standard_normal(2)
        path = points(method, MeanLoss(fan(n), np.zeros(n)), x0, 60, order=cyclic)[1:]
        yield equal(np.linalg.norm(path, axis=1), bound(np.arange(1, 61), n, x0), 1e-12)


@guarantee(
    "WR-sec-A.7-error-bound",
    name="The residual bounds the distance",
    assumptions=r"$Ax = b$ has a solution; $s_r$ is the least nonzero singular value",
    claim=r"$\lVert Ax - b \rVert \ge s_r \operatorname{dist}(x, \text{solutions})$",
    bound=least_residual,
    faults=[
        {"bound": scaled(least_residual, 1.01)},
        {"bound": lambda sigma, distance: sigma * distance**2},
    ],
    proof="WR-A.inline-1",
)
def error_bound(rng: Generator, bound: Bound = least_residual) -> Iterator[Comparison]:
    for n, d, rank in _SHAPES:
        A = _unit_rows(rng, n, d, rank)
        _, singular, Vt = np.linalg.svd(A)
        errors = np.vstack([rng.standard_normal((10, d)), Vt[rank - 1]])
        distances = np.linalg.norm(errors @ Vt[:rank].T, axis=1)
        residuals = np.linalg.norm(errors @ A.T, axis=1)
        yield at_least(residuals, bound(singular[rank - 1], distances)).attains(1.0)


@guarantee(
    "WR-sec-5.4.2-kaczmarz",
    name="Randomized Kaczmarz",
    assumptions=r"$Ax = b$ has a solution, $n$ unit rows, least nonzero singular value $s_r$",
    claim=r"$\mathbb{E} \operatorname{dist}(x_k, \text{solutions})^2 \le (1 - s_r^2/n)^k R^2$",
    bound=kaczmarz_error,
    faults=[_HALF_WAY, {"bound": scaled(kaczmarz_error, 0.99)}],
    proof="Theorem (Randomized Kaczmarz)",
)
def equations(
    rng: Generator, method: Method = kaczmarz, bound: Bound = kaczmarz_error
) -> Iterator[Comparison]:
    def compare(A: Vector, rank: int) -> Comparison:
        (n, d), sigma = A.shape, np.linalg.svd(A)[1][rank - 1]
        solution, x0 = rng.standard_normal((2, d))
        f = MeanLoss(A, A @ solution)
        error = np.linalg.pinv(A, 1e-10) @ (A @ x0 - f.y)
        errors = squared_distances(second_moments(method, f, x0, n, np.ones(30)), x0 - error)
        limit = bound(np.arange(1, 31), sigma, math.sqrt(n), np.linalg.norm(error))
        return at_most(errors[1:], limit)

    yield from (compare(_unit_rows(rng, *shape), shape[2]) for shape in _SHAPES)
    yield compare(fan(7), 2).attains(1.0)


@guarantee(
    "TU-thm-3.28",
    name="Kaczmarz for inequalities",
    assumptions=r"$S = \{Ax \le b\}$ is not empty and has Hoffman constant $H$; rows are drawn by "
    "squared norm",
    claim=r"a step multiplies $\mathbb{E} \operatorname{dist}(x, S)^2$ by at most "
    r"$1 - 1/(H \lVert A \rVert_F)^2$",
    bound=kaczmarz_error,
    faults=[_HALF_WAY, _dividing_by(np.sqrt), {"bound": scaled(kaczmarz_error, 0.99)}],
    proof="Theorem (Kaczmarz for inequalities)",
)
def inequalities(
    rng: Generator, method: Method = kaczmarz, bound: Bound = kaczmarz_error
) -> Iterator[Comparison]:
    def compare(A: Vector, b: Vector, x: Vector) -> Comparison:
        f = MeanLoss(A, b, EXCESS)
        faces = [list(rows) for size in (1, 2) for rows in combinations(range(f.n), size)]
        inverses = [np.linalg.pinv(A[rows]) for rows in faces]

        def distance(x: Vector) -> float:
            moves = [P @ (b - A @ x)[rows] for P, rows in zip(inverses, faces, strict=True)]
            return min(math.hypot(*v) for v in (0 * x, *moves) if np.all(A @ (x + v) <= b + 1e-9))

        hoffman = max(np.linalg.norm(P, 2) for P in inverses)
        after = [distance(y) ** 2 for y in successors(method, f, x, f.n)]
        limit = bound(1, 1 / hoffman, np.linalg.norm(A), distance(x))
        return at_most(np.average(after, weights=f.squares), limit)

    for n in (2, 3, 4) * 2:
        yield compare(rng.standard_normal((n, 2)), rng.random(n), 5 * rng.standard_normal(2))
    for scale in (0.1, 1, 10):
        yield compare(scale * np.eye(2), np.zeros(2), rng.uniform(1, 2, 2)).attains(1.0)
    # Nineteen short rows weigh as much as one long row, which uniform draws would seldom find.
    f = MeanLoss([*19 * [[19**-0.5, 0]], [0, 1]], np.zeros(20), EXCESS)
    ends = [points(method, f, np.array([0.0, 1]), 8, rng=rng)[-1, 1] ** 2 for _ in range(80)]
    yield mean_at_most(ends, bound(8, 1, math.sqrt(2), 1))
    f = MeanLoss(fan(5) * np.arange(1, 6)[:, None], rng.standard_normal(5))
    run = partial(points, method, f, np.ones(2), 30, rng=rng.integers(2**31))
    yield equal(run(), run(order=weighted(f.squares)), 1e-12)
