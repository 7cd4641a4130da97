"""The augmented Lagrangian: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import null_space
from scipy.optimize import brentq

from optlib.core import Method, State, Trace, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.functions.constraints import AugmentedLagrangian, Constraints
from optlib.functions.quadratic import Quadratic
from optlib.methods.multipliers import augmented_lagrangian, by_bfgs, method_of_multipliers
from optlib.methods.sqp import equality_sqp

__all__ = ["balancing_force", "contraction", "dual_gap", "merit_descent", "threshold", "violation"]

Bound = Callable[..., Any]
_K = np.arange(1, 41)


def dual_gap(k: Any, rho: float, distance: float) -> Any:
    """A bound on q_* - q after k updates, from multipliers at this distance from the best."""
    return distance**2 / (2 * rho * k)


def violation(k: Any, rho: float, distance: float) -> Any:
    """A bound on |h(x_k)| for a convex problem, from multipliers this far from the best."""
    return distance / (rho * k)


def merit_descent(p: Vector, B: Vector, w: float, nu: Vector, h: Vector) -> float:
    """How steeply f + w |h|_1 must fall along the SQP step p, whose multipliers are nu."""
    return float(p @ B @ p + (w - np.abs(nu).max()) * np.abs(h).sum())


def contraction(rho: float, H: Vector, J: Vector) -> float:
    """The factor by which an update shrinks the multipliers' error, near a solution.

    H is the Hessian of the Lagrangian there, and J holds the gradients of the active constraints.
    """
    return float(np.abs(1 / (1 + rho * np.linalg.eigvalsh(J @ np.linalg.solve(H, J.T)))).max())


def threshold(H: Vector, J: Vector) -> float:
    """The rho beyond which H + rho J'J is positive definite, if H is so on the null space of J."""
    Y, Z = np.linalg.pinv(J), null_space(J)
    schur = Y.T @ H @ Y - Y.T @ H @ Z @ np.linalg.solve(Z.T @ H @ Z, Z.T @ H @ Y)
    return max(0.0, -float(np.linalg.eigvalsh(schur)[0]))


def balancing_force(J: Vector, multipliers: Vector) -> Vector:
    """What the gradient of f equals after every update."""
    return -multipliers @ J


def _planted(rng: Generator, H: Vector, m: int, equations: int) -> tuple[Any, Any, Vector, Vector]:
    """A quadratic program whose solution is 0, with all its constraints pushing."""
    J, best = rng.standard_normal((m, len(H))), rng.uniform(1, 2, m)
    return Quadratic(H, J.T @ best), Constraints.linear(J, np.zeros(m), equations), J, best


def _exactly(L: Any, x: Vector) -> Vector:
    """The inner minimizer for a planted program, as long as every constraint pushes."""
    J = L.constraints.jacobian(x)
    return np.linalg.solve(L.f.A + L.rho * J.T @ J, L.f.b - J.T @ L.multipliers)


def _dual_errors(rng: Generator, run: Callable[..., Trace]) -> Iterator[tuple[Any, ...]]:
    """For each run: rho, the distance to the best multipliers, the dual gaps and the violations."""
    for rho in (0.05, 1.0, 20.0):
        f, h, J, best = _planted(rng, instances.quadratic(rng, 0.5, 20).f.A, 3, 3)
        trace = run(f, np.ones(6), h, rho=rho, solve=_exactly)
        forces = (trace.info("multipliers")[1:] - best) @ J
        gaps = np.sum(forces * np.linalg.solve(f.A, forces.T).T, axis=1) / 2
        yield rho, np.linalg.norm(best), gaps, np.linalg.norm(trace.x[1:] @ J.T, axis=1)
    # The tight one comes last: f = x on a short interval, with x = 0. The dual is -c |nu + 1|,
    # and nu moves at a constant pace, to arrive in the last round.
    c, zero = 1 / (2 * len(_K)), Constraints.linear(np.ones((1, 1)), np.zeros(1), 1)
    settings = {"rho": 2.0, "solve": lambda L, x: np.clip(-(1 + L.multipliers) / L.rho, -c, c)}
    trace = run(Quadratic([[0]], [-1]), [0], zero, **settings)
    yield 2.0, 1.0, c * abs(trace.info("multipliers")[1:, 0] + 1), abs(trace.x[1:, 0])


_CONVEX = (
    r"Closed convex $f$ (differentiable, in the checked proof), linear equations, a solution with "
    r"the multiplier $\nu_*$, exact inner solves, constant $\rho > 0$, $k \ge 1$"
)


@guarantee(
    "WR-sec-10.5.2",
    name="Any weight converges, with the text's constant",
    proof="Theorem (Any weight converges)",
    assumptions=_CONVEX,
    claim=r"$q_* - q(\nu_k) \le \lVert \nu_0 - \nu_* \rVert^2/(2\rho k)$",
    bound=dual_gap,
    faults=[{"bound": scaled(dual_gap, 0.49)}, {"method": mistuned(augmented_lagrangian, rho=0.1)}],
)
def dual_rate(
    rng: Generator, method: Method = augmented_lagrangian, bound: Bound = dual_gap
) -> Iterator[Comparison]:
    runs = _dual_errors(rng, lambda f, x, h, **s: record(method, f, x, len(_K), constraints=h, **s))
    for rho, distance, gaps, _ in runs:
        yield (last := at_most(gaps, bound(_K, rho, distance)))
    yield last.attains(0.5)


@guarantee(
    "X-24-multipliers",
    name="Any weight converges",
    proof="Theorem (Any weight converges)",
    assumptions=_CONVEX,
    claim=r"$q_* - q(\nu_k) \le \lVert \nu_0 - \nu_* \rVert^2/(4\rho k)$ and "
    r"$\lVert h(x_k) \rVert \le \lVert \nu_0 - \nu_* \rVert/(\rho k)$",
    bound=violation,
    faults=[
        {"bound": scaled(violation, 0.99)},
        {"method": mistuned(method_of_multipliers, rho=0.5)},
    ],
)
def sharp_rates(
    rng: Generator, method: Method = method_of_multipliers, bound: Bound = violation
) -> Iterator[Comparison]:
    runs = _dual_errors(rng, lambda f, x, h, **s: record(method, f, x, len(_K), h=h, **s))
    for rho, distance, gaps, violations in runs:
        yield (of_gaps := at_most(gaps, dual_gap(_K, rho, distance) / 2))
        yield (of_violations := at_most(violations, bound(_K, rho, distance)))
    yield from (of_gaps.attains(1.0), of_violations.attains(1.0))


@guarantee(
    "TU-thm-3.23",
    name="A finite weight is enough",
    proof="Theorem (A finite weight is enough)",
    assumptions="Twice continuously differentiable functions, and a KKT point with strict "
    "complementarity and second-order sufficiency (the book proves it for equations)",
    claim=r"For $\rho$ past a threshold, $x_*$ is a strict local minimizer of "
    r"$\mathcal L_\rho(\cdot, \lambda_*)$, and $\lambda_*$ maximizes $\mathcal L_\rho(x_*, \cdot)$",
    bound=threshold,
    faults=[{"bound": scaled(threshold, 0.99)}, {"bound": lambda H, J: -np.linalg.eigvalsh(H)[0]}],
)
def finite_weight(rng: Generator, bound: Bound = threshold) -> Iterator[Comparison]:
    for equations in (2, 1, 0):
        _, constraints, J, best = _planted(rng, np.eye(4), 2, equations)
        H = instances.quadratic(rng, 0.5, 3, 4).f.A - 20 * np.linalg.pinv(J) @ J
        f, x_star = Quadratic(H, J.T @ best), np.zeros(4)

        def least_curvature(rho: float, parts: Any = (f, constraints, best)) -> float:
            L = AugmentedLagrangian(*parts, rho)  # type: ignore[call-arg]
            return np.linalg.eigvalsh([1e7 * L.grad(1e-7 * e) for e in np.eye(4)])[0]

        yield at_most(brentq(least_curvature, 1e-3, 1e5), bound(H, J), floor=1e-4).attains(1.0)
        others = [
            AugmentedLagrangian(f, constraints, p, 5.0)(x_star) for p in rng.normal(size=(9, 2))
        ]
        yield at_most(
            np.subtract(others, AugmentedLagrangian(f, constraints, best, 5.0)(x_star)), 0.0
        )


@guarantee(
    "TU-thm-3.24",
    name="Linear rate of the multipliers",
    proof="Theorem (Linear rate of the multipliers)",
    assumptions=r"As above, with independent active gradients $J$, an invertible Hessian $H$ "
    r"of the Lagrangian, a large $\rho$, and exact solves near $x_*$ and $\lambda_*$",
    claim=r"To first order, an update multiplies the error of $\lambda$ by at most "
    r"$\lVert (I + \rho J H^{-1} J^\top)^{-1} \rVert = O(1/\rho)$, "
    "and that of $x$ is in proportion",
    bound=contraction,
    faults=[
        {"bound": scaled(contraction, 0.99)},
        {"method": mistuned(augmented_lagrangian, rho=0.9)},
    ],
)
def multiplier_rate(
    rng: Generator, method: Method = augmented_lagrangian, bound: Bound = contraction
) -> Iterator[Comparison]:
    for H, m in ((instances.quadratic(rng, 0.5, 5).f.A, 3), (np.eye(1), 1)):
        f, constraints, J, best = _planted(rng, H, m, equations=0)
        for rho in (1.0, 30.0):
            settings = {"constraints": constraints, "rho": rho, "solve": _exactly}
            trace = record(method, f, np.ones(len(H)), 4, multipliers=best + 0.3, **settings)
            errors = np.linalg.norm(trace.info("multipliers") - best, axis=1)
            limit = bound(rho, H, J) * errors[:-1]
            yield at_most(trace.distance(0)[1:], np.linalg.norm(np.linalg.solve(H, J.T), 2) * limit)
            yield (last := at_most(errors[1:], limit))
    yield last.attains(1.0)
    # A wall with room to spare has the multiplier 0 and no row in J, so its error dies at once.
    far = Constraints.linear(np.ones((1, 1)), np.ones(1))
    trace = record(method, Quadratic([[1]]), [0], 2, constraints=far, multipliers=np.full(1, 0.3))
    yield equal(trace.info("multipliers")[1:], 0, tolerance=1e-9)


def _updated_with_a_unit_step(f: Any, x0: Vector, constraints: Constraints, rho: float) -> Any:
    x, nu = x0, 0 * constraints.values(x0)
    while True:
        yield State(x, info={"multipliers": nu})
        x = by_bfgs(AugmentedLagrangian(f, constraints, nu, rho), x)
        nu = nu + constraints.values(x)


@guarantee(
    "TU-sec-3.1.5",
    name="Forces always balance",
    assumptions=r"Differentiable $f$, equations $Ax = b$, exact inner solves",
    claim=r"$\nabla f(x_k) + A^\top \nu_k = 0$ for every $k \ge 1$",
    bound=balancing_force,
    faults=[{"method": _updated_with_a_unit_step}, {"bound": scaled(balancing_force, -1)}],
)
def forces_balance(
    rng: Generator, method: Method = augmented_lagrangian, bound: Bound = balancing_force
) -> Iterator[Comparison]:
    for _ in range(2):
        p, A = instances.log_cosh(rng, 0.3, 3.0), rng.standard_normal((2, 6))
        trace = record(
            method, p.f, p.x0, 4, constraints=Constraints.linear(A, np.ones(2), 2), rho=2.0
        )
        gradients = [p.f.grad(x) for x in trace.x[1:]]
        yield equal(gradients, bound(A, trace.info("multipliers")[1:]), tolerance=1e-6)


@guarantee(
    "X-24-sqp",
    name="The SQP step leads downhill",
    proof="Lemma (The SQP step leads downhill)",
    assumptions=r"Differentiable $f$ and $h$, independent rows of $J$, "
    r"$w > \lVert \nu^+ \rVert_\infty$",
    claim=r"The slope of $f + w \lVert h \rVert_1$ along $p$ is at most "
    r"$-p^\top B p - (w - \lVert \nu^+ \rVert_\infty) \lVert h \rVert_1$. The search lowers that "
    r"merit, and the new $B$ maps the move to the damped $y$",
    bound=merit_descent,
    faults=[
        {"bound": lambda p, B, w, nu, h: p @ B @ p + w * abs(h).sum()},
        {"method": lambda f, x0, h: equality_sqp(f, x0, replace(h, values=lambda x: -h.values(x)))},
    ],
)
def sqp_descends(
    rng: Generator, method: Method = equality_sqp, bound: Bound = merit_descent
) -> Iterator[Comparison]:
    sphere = Constraints(lambda x: np.array([x @ x - 1]), lambda x: 2 * x[None], 1)
    spectra = np.array([[1, 5, 30], [-3, 0.1, 2], [0.01, 0.02, 0.05]])
    for curvatures, radius in product(spectra, (0.5, 2)):
        f, w = Quadratic(np.diag(curvatures), 0.1 * rng.standard_normal(3)), 0.0
        trace = record(method, f, radius * instances.rotation(rng, 3)[0], 5, h=sphere)
        for k, (old, new) in enumerate(pairwise(trace.states)):
            p, B, nu = (trace.info(key)[k] for key in ("p", "B", "multipliers"))
            h, s = sphere.values(old.x), new.x - old.x
            w = max(w, 1.1 * abs(nu[0]))
            yield at_least(w * abs(h[0]) - f.grad(old.x) @ p, bound(p, B, w, nu, h))
            yield equal(sphere.jacobian(old.x) @ p, -h, tolerance=1e-8)
            yield at_most(f(new.x) - f(old.x) + w * (abs(new.x @ new.x - 1) - abs(h[0])), 0.0)
            y = f.A @ s + 2 * nu[0] * s
            theta = 0.8 * s @ B @ s / max(s @ (B @ s - y), 0.8 * s @ B @ s) if s.any() else 1
            yield equal(trace.info("B")[k + 1] @ s, theta * y + (1 - theta) * B @ s, tolerance=1e-7)
    # Here w = 2.2, and the whole step would leave the merit just as it was. Half of it is taken.
    f, floor = (
        Quadratic(np.diag([3, 0]), [0, -1]),
        Constraints.linear(np.eye(2)[1:], np.zeros(1), 1),
    )
    yield equal(record(method, f, [(4 / 15) ** 0.5, -1], 1, h=floor).x[1, 1], -1 / 2, 1e-9)
