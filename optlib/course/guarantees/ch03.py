"""Contractions, powers of a matrix and iteration counts: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.linalg import cond, inv, norm
from numpy.random import Generator

from optlib.analysis.stability import lyapunov_matrix
from optlib.core import Matrix, Method, State, Vector, record
from optlib.course.faults import scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import log_uniform, rotation, with_spectrum
from optlib.functions.maps import FixedPoint, power_map
from optlib.methods.fixed_point import fixed_point_iteration

__all__ = [
    "contraction_error",
    "error_from_first_step",
    "linear_count",
    "lyapunov_error",
    "perturbed_inverse",
    "power_tangent",
    "sublinear_count",
]

Bound = Callable[..., Any]


def contraction_error(k: Any, q: float, R: float) -> Any:
    """A bound on |x_k - x_*| for a q-contraction."""
    return q**k * R


def error_from_first_step(k: Any, q: float, first_step: Any) -> Any:
    """A bound on |x_k - x_*| that needs only |x_1 - x_0|."""
    return q**k * first_step / (1 - q)


def lyapunov_error(k: Any, rate: float, P: Matrix, R: float) -> Any:
    """A bound on |M^k w| for |w| = R, where P certifies this rate for M."""
    return math.sqrt(cond(P)) * rate**k * R


def power_tangent(k: Any, ratio: float, first: float) -> Any:
    """A bound on the tangent of the angle to the leading eigenvector, after k products."""
    return ratio**k * first


def sublinear_count(A: float, B: float, eps: float, power: float = 1.0) -> int:
    """Steps that bring an error of at most A/(k + B)^power down to eps."""
    return max(math.ceil((A / eps) ** (1 / power) - B), 0)


def linear_count(q: float, first: float, eps: float) -> int:
    """Steps that bring an error from `first` down to eps, if each multiplies it by q < 1."""
    return max(math.ceil(math.log(first / eps) / (1 - q)), 0)


def perturbed_inverse(gamma: float, change: float) -> float:
    """A bound on |inv(B)| if |inv(A)| <= gamma and |A - B| <= change < 1/gamma."""
    return gamma / (1 - gamma * change)


_K = np.arange(31)


def _halfway(f: FixedPoint, x0: Vector) -> Iterator[State]:
    return fixed_point_iteration(FixedPoint(lambda x: (x + f.image(x)) / 2), x0)


def _stale(f: FixedPoint, x0: Vector) -> Iterator[State]:
    """Applies T to the iterate before the last, so that each point comes twice."""
    return (state for state in fixed_point_iteration(f, x0) for _ in range(2))


def _skips_the_start(f: FixedPoint, x0: Vector) -> Iterator[State]:
    return islice(fixed_point_iteration(f, x0), 1, None)


def _squares_the_residual(f: FixedPoint, x0: Vector) -> Iterator[State]:
    return (replace(s, certificate=f(s.x) ** 2) for s in fixed_point_iteration(f, x0))


def _contractions(rng: Generator) -> Iterator[tuple[FixedPoint, float, Vector, Vector, bool]]:
    """A map, its factor q, a start, the fixed point, and whether the map is the worst case."""
    for bend in (np.sin, np.tanh, np.abs, np.positive) * 2:
        q, x_star, tight = rng.uniform(0.5, 0.98), rng.standard_normal(4), bend is np.positive
        Q = np.eye(4) if tight else rotation(rng, 4)
        f = FixedPoint(lambda x, q=q, c=x_star, Q=Q, bend=bend: c + q * Q @ bend(x - c))  # type: ignore[misc]
        yield f, q, 3 * rng.standard_normal(4), x_star, tight


@guarantee(
    "TU-thm-1.12",
    name="Contraction",
    proof="Theorem (Contraction)",
    assumptions=r"$T$ maps a closed set that holds $x_0$ to itself, "
    r"with Lipschitz constant $q < 1$",
    claim=r"$\lVert x_k - x_* \rVert \le q^k \lVert x_0 - x_* \rVert$",
    bound=contraction_error,
    faults=[
        {"method": _halfway},
        {"method": _stale},
        {"method": _skips_the_start},
        {"bound": scaled(contraction_error, 0.99)},
    ],
)
def contraction(
    rng: Generator, method: Method = fixed_point_iteration, bound: Bound = contraction_error
) -> Iterator[Comparison]:
    for f, q, x0, x_star, tight in _contractions(rng):
        errors, R = record(method, f, x0, _K[-1]).distance(x_star), norm(x0 - x_star)
        yield equal(errors[0], R, tolerance=1e-9)
        found = at_most(errors[1:], bound(_K[1:], q, R))
        yield found.attains(1.0) if tight else found


@guarantee(
    "TU-thm-1.12-apriori",
    name="The first step bounds the rest",
    proof="Theorem (Contraction)",
    assumptions=r"Such a $T$, with $s = \lVert x_1 - x_0 \rVert$ in the norm in which it contracts",
    claim=r"$\lVert x_{k+1} - x_k \rVert \le q^k s$ and $\lVert x_k - x_* \rVert \le q^k s/(1-q)$",
    bound=error_from_first_step,
    faults=[
        {"method": _halfway},
        {"method": _squares_the_residual},
        {"bound": scaled(error_from_first_step, 0.99)},
    ],
)
def first_step(
    rng: Generator, method: Method = fixed_point_iteration, bound: Bound = error_from_first_step
) -> Iterator[Comparison]:
    for f, q, x0, x_star, tight in _contractions(rng):
        trace = record(method, f, x0, _K[-1])
        steps = norm(np.diff(trace.x, axis=0), axis=1)
        yield equal(trace.certificate[:-1], steps, tolerance=1e-9)  # the driver stops on this
        yield at_most(steps, q ** _K[:-1] * steps[0])
        found = at_most(trace.distance(x_star), bound(_K, q, steps[0]))
        yield found.attains(1.0) if tight else found


@guarantee(
    "WR-sec-A.2",
    name="Steps at a sublinear rate",
    assumptions=r"$e_k \le A/(k + B)^p$, with $B > 0$ and $p = 1$ or $1/2$",
    claim=r"$e_k \le \varepsilon$ once $k \ge (A/\varepsilon)^{1/p} - B$",
    bound=sublinear_count,
    faults=[
        {"bound": scaled(sublinear_count, 0.99)},
        {"bound": lambda A, B, eps, power: sublinear_count(A, B, eps, 1 / power)},
    ],
)
def sublinear_steps(rng: Generator, bound: Bound = sublinear_count) -> Iterator[Comparison]:
    for power in (1.0, 0.5) * 5:
        A, B, eps = log_uniform(rng, 1, 10), log_uniform(rng, 1, 10), log_uniform(rng, 1e-5, 1e-3)
        yield at_most(A / (bound(A, B, eps, power) + B) ** power, eps).attains(1.0, within=2e-3)


@guarantee(
    "WR-eq-A.9",
    name="Steps at a linear rate",
    assumptions=r"$e_{k+1} \le q\, e_k$, with $0 \le q < 1$",
    claim=r"$e_k \le \varepsilon$ once $k \ge \log(e_0/\varepsilon)/(1 - q)$",
    bound=linear_count,
    faults=[
        {"bound": scaled(linear_count, 0.99)},
        {"bound": lambda q, first, eps: linear_count(1 - q, first, eps)},
    ],
)
def linear_steps(rng: Generator, bound: Bound = linear_count) -> Iterator[Comparison]:
    def compare(q: float) -> Comparison:
        first, eps = log_uniform(rng, 1, 10), log_uniform(rng, 1e-5, 0.1)
        needed = np.count_nonzero(first * q ** np.arange(20 / (1 - q)) > eps)
        return at_most(needed, bound(q, first, eps))

    yield from map(compare, rng.uniform(0.1, 0.99, 10))
    yield compare(0.999).attains(1.0, within=2e-3)


@guarantee(
    "X-03-power-iteration",
    name="Power iteration",
    proof="Theorem (Power iteration)",
    assumptions=r"Symmetric $M$ with $\lvert \lambda_1 \rvert > \lvert \lambda_2 \rvert \ge "
    r"\dots$; $x_k$ at the angle $\theta_k$ to the leading eigenvector, with $\theta_0 < \pi/2$",
    claim=r"$\tan \theta_k \le \lvert \lambda_2/\lambda_1 \rvert^k \tan \theta_0$, and "
    r"$\lVert x_k \rVert = 1$ for $k \ge 1$",
    bound=power_tangent,
    faults=[
        {"make_map": lambda M: FixedPoint(lambda x: M @ x / norm(x))},
        {"make_map": lambda M: FixedPoint(lambda x: M @ x / norm(M @ x) ** 2)},
        {"make_map": lambda M: power_map(M + np.eye(len(M)))},
    ],
)
def power_iteration(
    rng: Generator, make_map: Bound = power_map, bound: Bound = power_tangent
) -> Iterator[Comparison]:
    for leading, others in ((3.0, [1, -0.5, 0.1]), (-3.0, [1, -0.5, 0.1]), (0.2, [1, -1])):
        ratio = rng.uniform(0.7, 0.95)
        M = with_spectrum(rng, leading * np.r_[1, ratio * np.array(others)])
        leader = np.linalg.eigh(M / leading)[1][:, -1]
        x = record(fixed_point_iteration, make_map(M), rng.standard_normal(len(M)), _K[-1]).x
        along = x @ leader
        tangents = norm(x - np.outer(along, leader), axis=1) / np.abs(along)
        yield equal(norm(x[1:], axis=1), np.ones(_K[-1]), tolerance=1e-9)
        found = at_most(tangents[1:], bound(_K[1:], ratio, tangents[0]))
        yield found.attains(1.0) if len(others) == 2 else found


@guarantee(
    "WR-thm-4.2",
    name="Lyapunov's certificate",
    proof="Theorem (Lyapunov's certificate)",
    assumptions=r"$w_{k+1} = M w_k$; $P$ and $q^2 P - M^\top P M$ positive definite",
    claim=r"$w_k^\top P w_k \le q^{2k} w_0^\top P w_0$ and "
    r"$\lVert w_k \rVert \le \sqrt{\operatorname{cond} P}\, q^k \lVert w_0 \rVert$",
    bound=lyapunov_error,
    faults=[
        {"certify": lambda M, rate: np.eye(len(M))},
        {"certify": lambda M, rate: lyapunov_matrix(M.T, rate)},
        {"bound": scaled(lyapunov_error, 0.9)},
    ],
)
def lyapunov(
    rng: Generator, certify: Bound = lyapunov_matrix, bound: Bound = lyapunov_error
) -> Iterator[Comparison]:
    # Two-step recurrences, as in momentum methods, whose state holds two successive errors.
    two_step = [np.array([[2 * s, -s * s], [1, 0]]) for s in rng.uniform(0.5, 0.9, 4)]
    for M in (*two_step, *rng.standard_normal((4, 4, 4)) / 3, 0.9 * rotation(rng, 4)):
        rate = 1.05 * np.abs(np.linalg.eigvals(M)).max()
        P, start = certify(M, rate), np.tile(rng.standard_normal(len(M) // 2), 2)
        w = np.array([np.linalg.matrix_power(M, k) @ start for k in _K])
        energy = np.sum(w @ P * w, axis=1)
        yield at_most(energy, rate ** (2 * _K) * energy[0])
        yield at_most(norm(w, axis=1), bound(_K, rate, P, norm(start)))


@guarantee(
    "TU-lem-2.16",
    name="A perturbed inverse",
    proof="Lemma (A perturbed inverse)",
    assumptions=r"$\lVert A^{-1} \rVert \le \gamma$ and $"
    r"\lVert A - \tilde A \rVert \le 1/(3\gamma)$",
    claim=r"$\tilde A$ is invertible, and $\lVert \tilde A^{-1} \rVert \le 3\gamma/2$",
    bound=perturbed_inverse,
    faults=[
        {"bound": scaled(perturbed_inverse, 0.99)},
        {"bound": lambda gamma, change: gamma * (1 + gamma * change)},
    ],
)
def perturbation(rng: Generator, bound: Bound = perturbed_inverse) -> Iterator[Comparison]:
    def compare(A: Matrix, E: Matrix) -> Comparison:
        gamma = norm(inv(A), 2)
        B = A + E / (3 * gamma * norm(E, 2))
        return at_most(norm(inv(B), 2), bound(gamma, 1 / (3 * gamma)))

    yield from (compare(A, E) for A, E in rng.standard_normal((20, 2, 3, 3)))
    yield compare(np.eye(3), -np.eye(3)).attains(1.0)
