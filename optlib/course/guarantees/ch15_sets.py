"""That each projection is the nearest point, and what L-BFGS-B does on a box."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import eigvalsh, norm
from numpy.random import Generator

from optlib.core import Function, Method, State, Vector, record
from optlib.course import instances
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.functions import sets
from optlib.functions.quadratic import Quadratic
from optlib.methods.bounded import lbfgsb
from optlib.methods.line_search import no_search, strong_wolfe
from optlib.methods.quasi_newton import lbfgs

__all__: list[str] = []

Bound = Callable[..., Any]


def supported(v: Vector, p: Vector) -> float:
    """The most that (v - p)'z can be over the set, if p is the projection of v."""
    return float(np.vdot(v - p, p))


def _bounded_sets(r: float) -> Iterator[tuple[Any, Bound, Bound]]:
    """Sets of matrices, each with how far a point is outside and the most of y'z over it."""
    yield sets.Ball(r), lambda x: norm(x) - r, lambda y: r * norm(y)
    yield sets.L1Ball(r), lambda x: abs(x).sum() - r, lambda y: r * abs(y).max()
    yield (
        sets.Box(-r, 1),
        lambda x: max(-r - x.min(), x.max() - 1),
        lambda y: np.maximum(-r * y, y).sum(),
    )
    yield sets.Simplex(r), lambda x: max(abs(x.sum() - r), -x.min()), lambda y: r * y.max()
    yield sets.NuclearBall(r), lambda x: norm(x, "nuc") - r, lambda y: r * norm(y, 2)


def _clip_and_scale(C: Any, v: Vector) -> Vector:
    return C.total * abs(v) / abs(v).sum() if isinstance(C, sets.Simplex) else C.project(v)


@guarantee(
    "X-15-nearest",
    name="Each projection is the nearest point",
    proof="Theorem (Obtuse angle)",
    assumptions="a ball, box, simplex, cone, plane or half-space of the library",
    claim=r"$Pv \in C$, and $(v - Pv)^\top (z - Pv) \le 0$ for every $z \in C$",
    bound=supported,
    faults=[{"project": _clip_and_scale}, {"project": lambda C, v: C.project(abs(v))}],
)
def nearest_points(
    rng: Generator, project: Bound = lambda C, v: C.project(v), bound: Bound = supported
) -> Iterator[Comparison]:
    for size in (0.1, 0.5, 1, 3) * 2:
        V = size * rng.standard_normal((3, 2))
        for C, outside, support in _bounded_sets(rng.uniform(0.5, 3)):
            P = project(C, V)
            yield at_most([outside(P), support(V - P) - bound(V, P)], 0, floor=1e-10)
            yield at_most([outside(C.lmo(V)), np.vdot(V, C.lmo(V)) + support(-V)], 0, floor=1e-10)
        # These cones are their own duals, so p - v must lie in them too.
        cones: list[tuple[Any, Bound, Vector]] = [
            (sets.SecondOrderCone(), lambda x: norm(x[1:]) - x[0], V[0]),
            (sets.SecondOrderCone(), lambda x: norm(x[1:]) - x[0], V[:, 1]),
            (sets.SemidefiniteCone(), lambda X: -eigvalsh(X)[0], V[:2] + V[:2].T),
        ]
        for C, outside, v in cones:
            p = project(C, v)
            yield at_most([outside(p), outside(p - v), abs(bound(v, p))], 0, floor=1e-10)
        A, b, v = rng.standard_normal((2, 3)), rng.standard_normal(2), V[:, 0]
        yield equal(project(sets.AffineSet(A, b), v), v - np.linalg.pinv(A) @ (A @ v - b), 1e-9)
        nearest = v - max(A[0] @ v - b[0], 0) * A[0] / (A[0] @ A[0])
        yield equal(project(sets.HalfSpace(A[0], b[0]), v), nearest, 1e-9)


def model_slope(g: Vector, H: Vector, p: Vector) -> Vector:
    """The gradient of the quasi-Newton model at the step p."""
    return g + np.linalg.solve(H, p)


def _clipped(f: Any, x0: Vector, domain: Any, **settings: Any) -> Iterator[State]:
    """L-BFGS with each trial point clipped, which ignores the bounds in its model."""

    def search(f: Any, here: Any, p: Vector, step: float = 1.0, cap: float = 1.0) -> Any:
        return settings["search"](f, here, domain.project(here.x + p) - here.x, step, cap)

    return lbfgs(f, x0, search=search) if settings else lbfgsb(f, x0, domain)


def _model_steps(method: Method, f: Any, x0: Vector, box: Any) -> Iterator[tuple[Any, ...]]:
    """The point, gradient, matrix H and direction of each of the first searches."""
    searches = []

    def search(f: Any, here: Any, p: Vector, step: float, cap: float) -> Any:
        H = [here.info["H"].times(axis) for axis in np.eye(len(p))]
        searches.append((here.x, here.grad, H, p))
        return strong_wolfe(f, here, p, step, cap)

    record(partial(method, search=search), f, x0, 6, domain=box, tol=1e-6)
    return iter(searches)


def _short_step(f: Any, here: Any, p: Vector, step: float, cap: float = np.inf) -> Any:
    """After exact steps on a quadratic, all but the newest pair would make no difference."""
    return no_search(f, here, p, 0.3 * step, cap)


@guarantee(
    "X-15-lbfgsb",
    name="L-BFGS-B",
    proof="By definition; the convergence is tested only",
    assumptions="a strongly convex quadratic on a box, in four variables",
    claim=r"$x_k + p_k$ minimizes the model on a face of the box, and $x_k \to x_*$. While the "
    "same bounds hold and no other is near, the iterates are those of L-BFGS on the free variables",
    bound=model_slope,
    faults=[
        {"method": _clipped},
        {"method": partial(lbfgsb, memory=1)},
    ],
)
def bounded_quasi_newton(
    rng: Generator, method: Method = lbfgsb, bound: Bound = model_slope
) -> Iterator[Comparison]:
    box = sets.Box(-1, 2)
    for _ in range(3):
        A, x_star = instances.quadratic(rng, 1, 10, 4).f.A, np.r_[-1, 2, rng.uniform(0, 1, 2)]
        f, x0 = Quadratic(A, A @ x_star + [-3, 3, 0, 0]), rng.uniform(-1, 2, 4)
        for x, g, H, p in _model_steps(method, f, x0, box):
            room = np.minimum(x + p - box.lo, box.hi - x - p)
            yield at_most(-room, 0)
            yield equal(bound(g, H, p) * (room > 1e-9), 0, 1e-8)
        yield equal(record(method, f, x0, 30, domain=box, tol=1e-7).x[-1], x_star, 1e-5)
    start = x_star + np.r_[0, 0, rng.uniform(-0.02, 0.02, 2)]
    free = Function(f, grad=lambda x: f.grad(x) * [0, 0, 1, 1])
    paths = (
        record(method, f, start, 4, domain=box, search=_short_step).x,
        record(lbfgs, free, start, 4, search=_short_step).x,
    )
    yield equal(*paths, tolerance=1e-9)
