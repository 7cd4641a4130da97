"""What a model may rely on: the composition rules, prices and safety margins."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Vector
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.solvers.linear import linprog

Bound = Callable[..., Any]

# Convex atoms, with 1 if nondecreasing, -1 if nonincreasing and 0 if neither.
_OUTER: list[tuple[Bound, int]] = [
    (np.exp, 1),
    (lambda t: np.maximum(t, 0), 1),
    (lambda t: np.logaddexp(0, -t), -1),
    (np.square, 0),
    (np.abs, 0),
]
# Arguments, with 1 if convex, -1 if concave and 0 if affine.
_INNER: list[tuple[Bound, int]] = [
    (lambda x: 1 + x.sum(axis=-1), 0),
    (lambda x: np.linalg.norm(x, axis=-1) - 1, 1),
    (lambda x: 1 - np.sum(x**2, axis=-1), -1),
    (lambda x: x.min(axis=-1), -1),
]


def chord(start: Any, end: Any, t: Any) -> Any:
    """The height of the chord, a share t of the way along."""
    return (1 - t) * start + t * end


def _is_disciplined(direction: int, curvature: int) -> bool:
    return curvature in (0, direction)


@guarantee(
    "X-28-composition",
    name="Composition",
    assumptions=r"$\phi$ is convex. Each $f_i$ is affine, or convex where $\phi$ is nondecreasing "
    r"in that argument, or concave where it is nonincreasing",
    claim=r"$\phi(f_1, \dots, f_k)$ lies under its chords",
    bound=chord,
    proof="Theorem (Composition)",
    faults=[
        {"rule": lambda direction, curvature: curvature >= 0},
        {"rule": lambda direction, curvature: curvature == 0 or direction == 1},
        {"rule": lambda direction, curvature: curvature in (0, -direction)},
        {"rule": lambda direction, curvature: direction * curvature >= 0},
    ],
)
def composition(
    rng: Generator, rule: Bound = _is_disciplined, bound: Bound = chord
) -> Iterator[Comparison]:
    x, y, t = *rng.uniform(-1.5, 1.5, (2, 400, 2)), rng.random(400)
    points = np.array([x, y, chord(x, y, t[:, None])])
    terms = [
        outer(inner(points))
        for (outer, direction), (inner, curvature) in product(_OUTER, _INNER)
        if rule(direction, curvature)
    ]
    for start, end, between in (*terms, np.max(terms, axis=0), np.sum(terms, axis=0)):
        yield at_most(between, bound(start, end, t))


def priced_floor(value: float, multipliers: Vector, shift: Vector) -> float:
    """A lower bound on the least value, once the limits have moved by `shift`."""
    return float(value - multipliers @ shift)


@guarantee(
    "X-28-prices",
    name="Prices bound the savings",
    assumptions=r"$v(0)$ is finite, and $\lambda$ is part of a dual solution with no gap",
    claim=r"$v(u) \ge v(0) - \lambda^\top u$ for every $u$",
    bound=priced_floor,
    proof="Theorem (Prices bound the savings)",
    faults=[
        {"bound": lambda value, multipliers, shift: value + multipliers @ shift},
        {"bound": lambda value, multipliers, shift: value - multipliers @ shift / 100},
        {"bound": lambda value, multipliers, shift: value - multipliers.max() * shift.max()},
    ],
)
def prices(rng: Generator, bound: Bound = priced_floor) -> Iterator[Comparison]:
    # A diet in which every need binds, at a known point, so that small shifts attain the bound.
    table = np.eye(3, 5) * 4 + rng.uniform(0.2, 1, (3, 5))
    costs, needs = table.T @ rng.uniform(1, 2, 3) + [0, 0, 0, 1, 1], table[:, :3].sum(axis=1)
    base = linprog(costs, -table, -needs)
    for size in (0.1, -0.1, 2, -2):
        shift = size * np.array([1, 1.5, -0.5]) * rng.uniform(1, 1.2, 3)
        floor = bound(base.fun, -base.ineqlin.marginals, shift)
        found = at_least(linprog(costs, -table, shift - needs).fun, floor)
        yield found.attains(1) if abs(size) < 1 else found


def robust_margin(R: Vector, x: Vector, radius: float, p: float) -> float:
    """The most that (Ru)'x can fall below zero, if the p-norm of u is at most the radius."""
    dual = {1: math.inf, 2: 2, math.inf: 1}[p]
    return radius * float(np.linalg.norm(R.T @ x, dual))


@guarantee(
    "X-28-robust-margin",
    name="The margin for a ball of errors",
    assumptions=r"$a = \bar a + Ru$ with $\Vert u \Vert \le \gamma$",
    claim=r"The least value of $a^\top x$ is $\bar a^\top x - \gamma \Vert R^\top x \Vert_*$",
    bound=robust_margin,
    proof="Theorem (Safety margins)",
    faults=[
        {"bound": lambda R, x, radius, p: radius * np.linalg.norm(R.T @ x, p)},
        {"bound": lambda R, x, radius, p: robust_margin(R.T, x, radius, p)},
        {"bound": lambda R, x, radius, p: robust_margin(R, x, radius**2, p)},
    ],
)
def ball_of_errors(rng: Generator, bound: Bound = robust_margin) -> Iterator[Comparison]:
    # The directions include the corners of the square and of the diamond.
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    directions = np.c_[np.cos(angles), np.sin(angles)]
    for p, radius in product((1, 2, math.inf), (0.3, 40)):
        R, x = rng.standard_normal((2, 2)), rng.standard_normal(2)
        errors = radius * directions / np.linalg.norm(directions, p, axis=1, keepdims=True)
        yield at_most(-errors @ R.T @ x, bound(R, x, radius, p)).attains(1)


def chance_margin(R: Vector, x: Vector, risk: float) -> float:
    """What (Ru)'x falls short by with the given chance, for a standard normal u."""
    return NormalDist().inv_cdf(1 - risk) * float(np.linalg.norm(R.T @ x))


@guarantee(
    "X-28-chance-margin",
    name="The margin for normal errors",
    assumptions=r"$a = \bar a + Ru$ with a standard normal $u$, $R^\top x \ne 0$, and $\gamma$ the "
    r"$1 - \varepsilon$ quantile",
    claim=r"$a^\top x < \bar a^\top x - \gamma \Vert R^\top x \Vert_2$ has probability "
    r"$\varepsilon$ (checked to five standard errors)",
    bound=chance_margin,
    proof="Theorem (Safety margins)",
    faults=[
        {"bound": lambda R, x, risk: chance_margin(R, x, risk / 2)},
        {"bound": lambda R, x, risk: chance_margin(R, x, risk) * np.linalg.norm(R.T @ x)},
        {"bound": lambda R, x, risk: chance_margin(np.diag(np.linalg.norm(R, axis=1)), x, risk)},
    ],
)
def normal_errors(rng: Generator, bound: Bound = chance_margin) -> Iterator[Comparison]:
    draws = rng.standard_normal((40_000, 3))
    for risk in (0.01, 0.05, 0.3):
        R, x = rng.uniform(0.5, 2, (4, 3)), rng.uniform(1, 2, 4)
        short = np.mean(draws @ R.T @ x < -bound(R, x, risk))
        yield equal(short, risk, tolerance=5 * math.sqrt(risk * (1 - risk) / len(draws)))
