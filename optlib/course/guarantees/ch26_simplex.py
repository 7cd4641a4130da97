"""The simplex method, and the search for a point inside."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, Vector, record
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.functions.barriers import OrthantBarrier
from optlib.functions.quadratic import Quadratic
from optlib.methods.path_following import phase_one, simplex

__all__: list[str] = []

Bound = Callable[..., Any]


def corner_support(A: Vector) -> int:
    """The most entries of a corner of {x >= 0, Ax = b} that are not zero."""
    return len(A)


def _programs(rng: Generator) -> Iterator[tuple[Vector, Vector, Vector, Vector]]:
    """c, A, a corner whose basis is the last columns, and the solution."""
    for m in (2, 3, 4, 5):
        A = np.c_[rng.uniform(0.1, 1, (m, m + 2)) * rng.uniform(0.3, 3, m + 2), np.eye(m)]
        x_star = np.r_[0, 0, rng.uniform(1, 2, m), np.zeros(m)]
        c = np.where(x_star, 0, rng.uniform(0.1, 1, len(x_star))) - rng.uniform(1, 2, m) @ A
        yield c, A, np.r_[np.zeros(m + 2), A @ x_star], x_star
    # The first corner is degenerate, and the rule of the most negative cost cycles there.
    A = np.c_[[[1 / 4, -8, -1, 9], [1 / 2, -12, -1 / 2, 3], [0, 0, 1, 0]], np.eye(3)]
    c, x_star = np.array([-3 / 4, 20, -1 / 2, 6, 0, 0, 0]), np.array([1, 0, 1, 0, 3 / 4, 0, 0])
    yield c, A, np.eye(7)[-1], x_star


@guarantee(
    "X-26-simplex",
    name="The simplex method ends",
    proof="Tested only",
    assumptions="A linear program with one solution, a corner to start from, Bland's rule",
    claim=r"Every iterate is a corner, the cost never rises, and the walk ends at $x_*$ with no "
    "negative reduced cost",
    bound=corner_support,
    faults=[
        {"method": lambda f, x0, A, basis: simplex(Quadratic(f.A, -f.b), x0, A, basis)},
        {"bound": lambda A: len(A) - 1},
    ],
)
def walk_ends(
    rng: Generator, method: Method = simplex, bound: Bound = corner_support
) -> Iterator[Comparison]:
    for c, A, x0, x_star in _programs(rng):
        (m, d), f = A.shape, Quadratic(np.zeros((len(c), len(c))), -c)
        trace = record(method, f, x0, 60, A=A, basis=list(range(d - m, d)), tol=1e-9)
        yield equal(trace.x @ A.T, A @ x0, 1e-8)
        yield at_most(np.r_[np.diff(trace.fun), -trace.x.ravel()], 0, floor=1e-9)
        yield at_most(np.count_nonzero(trace.x, axis=1), bound(A))
        yield equal(np.r_[trace.x[-1], trace.certificate[-1]], np.r_[x_star, 0], 1e-7)


def residual(A: Vector, b: Vector, x: Vector) -> Vector:
    """Ax - b."""
    return A @ x - b


@guarantee(
    "X-26-phase-one",
    name="Phase one finds a point inside",
    proof=r"Short steps keep $Ax + z (b - Ae) = b$, and take $z$ below 0",
    assumptions=r"$\{x \ge 0 : Ax = b\}$ is bounded and holds a point $x > 0$",
    claim=r"The result has $Ax = b$ and $x > 0$",
    bound=residual,
    faults=[{"method": lambda A, b, barrier: np.linalg.pinv(A) @ b}],
)
def finds_a_start(
    rng: Generator, method: Bound = phase_one, bound: Bound = residual
) -> Iterator[Comparison]:
    A = np.array([[1.0, 1, 1], [0, 1, 3]])
    b = A @ (rng.uniform(1, 2, 3) * [4, 0.3, 0.1])
    x = method(A, b, OrthantBarrier(3))
    yield equal(bound(A, b, x), 0, 1e-9)
    yield at_least(x, 1e-9)
