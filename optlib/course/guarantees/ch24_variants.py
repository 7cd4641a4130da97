"""The quadratic penalty, and SQP with inequalities and bounds."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, State, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.functions.constraints import Constraints
from optlib.functions.quadratic import Quadratic
from optlib.functions.sets import Box
from optlib.methods.multipliers import augmented_lagrangian, quadratic_penalty
from optlib.methods.sqp import equality_sqp, sqp

__all__: list[str] = []

Bound = Callable[..., Any]


def sag(rho: Any, multiplier_norm: float) -> Any:
    """A bound on the violation at the minimizer of the quadratic penalty."""
    return multiplier_norm / rho


def _program(rng: Generator, wall: float = 0.0) -> tuple[Quadratic, Constraints, Vector]:
    """An equation, an inequality that pushes and one that is idle, at the solution 0.

    `wall` is the force of a bound x_1 >= 0.
    """
    J, best = rng.standard_normal((3, 4)), np.r_[-1.5, rng.uniform(1, 2), 0]
    f = Quadratic(instances.quadratic(rng, 0.5, 5, 4).f.A, J.T @ best - [wall, 0, 0, 0])
    return f, Constraints.linear(J, np.array([0, 0, 1.0]), 1), best


def _all_equations(method: Method) -> dict[str, Method]:
    def broken(f: Any, x0: Vector, constraints: Constraints, **settings: Any) -> Iterator[State]:
        count = len(constraints.values(x0))
        return method(f, x0, replace(constraints, equations=count), **settings)

    return {"method": broken}


@guarantee(
    "X-24-penalty",
    name="How far the springs stretch",
    proof=r"The forces are one proximal step on the dual from 0, so no longer than $\nu_*$",
    assumptions=r"A convex program with the multipliers $\nu_*$, exact inner solves; $v$ holds the "
    r"violations, and $k \ge 1$",
    claim=r"$\lVert v(x_k) \rVert \le \lVert \nu_* \rVert/\rho_k$ and $f(x_k) \le f_*$, and the "
    r"forces $\rho_k v(x_k)$ balance $\nabla f(x_k)$",
    bound=sag,
    faults=[
        {"method": mistuned(quadratic_penalty, rho=0.5)},
        {"method": mistuned(quadratic_penalty, growth=1 / 3)},
        _all_equations(quadratic_penalty),
    ],
)
def springs_stretch(
    rng: Generator, method: Method = quadratic_penalty, bound: Bound = sag
) -> Iterator[Comparison]:
    rho = 2 * 3.0 ** np.arange(4)
    # With f = x and x = 0, the force is 1 however stiff the spring.
    ramp = Quadratic([[0]], [-1]), Constraints.linear(np.ones((1, 1)), np.zeros(1), 1), np.ones(1)
    for f, constraints, best in (_program(rng), ramp):
        trace = record(method, f, np.ones(len(f.b)), 4, constraints=constraints, rho=2.0, growth=3)
        c = np.array([constraints.values(x) for x in trace.x[1:]])
        v, J = np.c_[c[:, :1], np.maximum(c[:, 1:], 0)], constraints.jacobian(trace.x[0])
        yield at_most(trace.fun[1:], 0)
        yield equal(trace.info("multipliers")[1:], rho[:, None] * v, 1e-9)
        yield equal([f.grad(x) for x in trace.x[1:]], -rho[:, None] * v @ J, 1e-6)
        yield (last := at_most(np.linalg.norm(v, axis=1), bound(rho, np.linalg.norm(best))))
    yield last.attains(1.0)


def _next_round(rho: float, nu: float, target: float) -> tuple[float, float, float]:
    """The weight, multiplier and target that follow a round on x^2/2 with x = 1."""
    violation = (1 + nu) / (1 + rho)
    if violation <= target:
        return rho, nu - rho * violation, violation / 2
    return 3 * rho, nu, target


@guarantee(
    "X-24-growth",
    name="When the weight grows",
    proof="By definition",
    assumptions=r"$f = x^2/2$ with $x = 1$, `growth=3`",
    claim=r"The first round updates $\nu$, as does one that halves the violation of the last "
    r"update. Any other triples $\rho$, which so stops growing once it passes 1",
    bound=_next_round,
    faults=[
        {"method": quadratic_penalty},
        {"method": mistuned(augmented_lagrangian, growth=1 / 3)},
    ],
)
def weight_grows(
    rng: Generator, method: Method = augmented_lagrangian, bound: Bound = _next_round
) -> Iterator[Comparison]:
    one, rho = Constraints.linear(np.ones((1, 1)), np.ones(1), 1), rng.uniform(0.15, 0.3)
    trace = record(method, Quadratic([[1]]), [0], 7, constraints=one, rho=rho, growth=3.0)
    nu, target = 0.0, np.inf
    for x, weight in zip(trace.x[1:, 0], trace.info("rho")[1:], strict=True):
        yield equal([x, weight], [(rho - nu) / (1 + rho), rho], 1e-7)
        rho, nu, target = bound(rho, nu, target)
    yield at_most(rho, 3)


def damped_change(B: Vector, s: Vector, y: Vector) -> Vector:
    """The point nearest to y on the way to Bs that shows a fifth of the curvature of B."""
    believed = s @ B @ s
    share = 0.8 * believed / max(believed - s @ y, 0.8 * believed)
    return share * y + (1 - share) * B @ s


@guarantee(
    "X-24-sqp-inequalities",
    name="SQP with inequalities and bounds",
    proof="By definition; the convergence is tested only",
    assumptions="A strictly convex quadratic program, or a convex quadratic on a ball",
    claim=r"With the true Hessian, one step solves the program. On the ball, "
    r"the new $B$ maps the move to the damped $y$ of the Lagrangian, and $x_k \to x_*$",
    bound=damped_change,
    faults=[
        _all_equations(sqp),
        {"method": lambda f, x0, box=None, **settings: sqp(f, x0, **settings)},
    ],
)
def sqp_with_inequalities(
    rng: Generator, method: Method = sqp, bound: Bound = damped_change
) -> Iterator[Comparison]:
    f, constraints, best = _program(rng, wall=2.0)
    rows = np.r_[constraints.jacobian(np.zeros(4)), np.eye(1, 4)]
    box = Box([0, *3 * [-np.inf]], np.inf)
    for values in ([0, -1, 0, 1], [-0.01, 0.01, 0, 0]):  # feasible, and then just outside
        x0 = box.project(np.linalg.solve(rows, values))
        trace = record(partial(method, box=box, B=f.A), f, x0, 1, constraints=constraints)
        yield equal(trace.x[-1], 0, 1e-7)
        yield equal(trace.info("multipliers")[0], best, 1e-7)
    ball = Constraints(lambda x: np.array([x @ x - 1]), lambda x: 2 * x[None])
    for radius in (0.5, 3.0):
        A, (x_star, x0, _) = instances.quadratic(rng, 0.1, 5, 3).f.A, instances.rotation(rng, 3)
        f = Quadratic(A, A @ x_star + 4 * x_star)  # the multiplier is 2
        trace = record(method, f, radius * x0, 30, constraints=ball, tol=1e-7)
        yield equal(trace.x[-1], x_star, 1e-5)
        steps = zip(
            np.diff(trace.x, axis=0),
            trace.info("multipliers"),
            pairwise(trace.info("B")),
            strict=False,
        )
        for s, nu, (B, new) in steps:
            yield equal(new @ s, bound(B, s, A @ s + 2 * nu * s), 1e-8)


def next_angle(angle: float) -> float:
    """A bound on the distance to the solution after a step from this angle on the circle."""
    return angle**3


@guarantee(
    "X-24-sqp-guards",
    name="The guards of SQP",
    proof="Tested only",
    assumptions=r"$f = 2 \lVert x \rVert^2 - x_1$ on a circle about 0, $B = I$; for the "
    r"second claim, the radius 5, the bounds $\pm 6$ and a start in $[0.2, 0.5]^2$",
    claim=r"From a small angle $\theta$ on the unit circle, where the merit rejects the whole "
    r"step, the bent step ends within $\theta^3$ of $x_*$. When the linearized constraint cannot "
    "be met within the bounds, the violation is halved first",
    bound=next_angle,
    faults=[{"method": lambda f, x0, constraints, box=None: equality_sqp(f, x0, constraints)}],
)
def guards(rng: Generator, method: Method = sqp, bound: Bound = next_angle) -> Iterator[Comparison]:
    def circle(radius: float) -> Constraints:
        return Constraints(lambda x: np.array([x @ x - radius**2]), lambda x: 2 * x[None], 1)

    f, angle = Quadratic(4 * np.eye(2), [1, 0]), rng.uniform(0.05, 0.2)
    trace = record(method, f, [np.cos(angle), np.sin(angle)], 1, constraints=circle(1))
    yield at_most(trace.distance([1, 0])[1], bound(angle))
    x0, wide = rng.uniform(0.2, 0.5, 2), circle(5)
    x1 = record(method, f, x0, 1, constraints=wide, box=Box(-6, 6)).x[1]
    yield at_most(abs(wide.values(x1)), abs(wide.values(x0)) / 2)
    yield equal(x1 / np.linalg.norm(x1), x0 / np.linalg.norm(x0), 1e-6)  # by the shortest way
