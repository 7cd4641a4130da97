"""Quasi-Newton methods: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import null_space

from optlib.core import Matrix, Method, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.methods.cholesky_update import cholesky_bfgs
from optlib.methods.line_search import exact_search, no_search, strong_wolfe, weak_wolfe
from optlib.methods.quasi_newton import lbfgs, plain_lbfgs, plain_quasi_newton, quasi_newton
from optlib.methods.secant_updates import (
    Update,
    bad_broyden_update,
    bfgs_update,
    broyden_class,
    dfp_update,
    good_broyden_update,
    nearest_secant,
    nearest_symmetric_secant,
    plain_bfgs_update,
    psb_update,
    sr1_update,
)

__all__ = [
    "direct_bfgs",
    "least_change",
    "least_symmetric_change",
    "limit",
    "quadratic_count",
    "secant_image",
    "weighted_nearest",
]

Bound = Callable[..., Any]


def least_change(miss: Vector, s: Vector) -> float:
    """The Frobenius distance from B to the matrices that map s to y, where miss = y - Bs."""
    return math.sqrt(miss @ miss / (s @ s))


def least_symmetric_change(miss: Vector, s: Vector) -> float:
    """The same distance, to the symmetric ones."""
    return math.sqrt(2 * (miss @ miss) / (s @ s) - (miss @ s / (s @ s)) ** 2)


def weighted_nearest(M: Matrix, u: Vector, v: Vector, W: Matrix) -> Matrix:
    """The symmetric X with Xu = v that minimizes |W^(1/2) (X - M) W^(1/2)|, by least squares."""
    T, N = np.linalg.cholesky(W), null_space(u[None])
    particular = np.outer(v, v) / (u @ v)
    columns = np.kron(T.T @ N, T.T @ N)
    Z = np.linalg.lstsq(columns, (T.T @ (M - particular) @ T).ravel())[0]
    return particular + N @ Z.reshape(len(u) - 1, -1) @ N.T


def direct_bfgs(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """The BFGS update of B, the estimate of the Hessian itself."""
    return B - np.outer(B @ s, B @ s) / (s @ B @ s) + np.outer(y, y) / (y @ s)


def secant_image(s: Vector) -> Vector:
    """What the updated H makes of y: the step s."""
    return s


def quadratic_count(d: int) -> int:
    """Exact steps that minimize a strictly convex quadratic in d variables."""
    return d


def limit() -> float:
    """What the distance to x_*, the ratio of two such distances, and Dixon's difference reach."""
    return 0.0


_FAMILY = (bfgs_update, broyden_class(0.3), dfp_update)


def _unchanged(M: Matrix, s: Vector, y: Vector) -> Matrix:
    return M


def _never_learns(f: Any, x0: Vector, **parameters: Any) -> Any:
    parameters["update"] = _unchanged
    return quasi_newton(f, x0, **parameters)


def _swaps_the_pair(f: Any, x0: Vector, update: Update = bfgs_update, **parameters: Any) -> Any:
    return quasi_newton(f, x0, lambda H, s, y: update(H, y, s), **parameters)


def _draws(rng: Generator) -> Iterator[tuple[Matrix, Vector, Vector, Matrix]]:
    """A positive definite estimate, s and y, and a positive definite W with Wy = s."""
    for d in (2, 3, 4, 6) * 2:
        M, W = (instances.with_spectrum(rng, 10 ** rng.uniform(-1, 1, d)) for _ in range(2))
        y = rng.standard_normal(d)
        yield M, W @ y, y, W


def _definite(M: Matrix) -> Comparison:
    """The ratio is 1 - 1/cond(M), and passes 1 as the least eigenvalue passes 0."""
    least, *_, largest = np.linalg.eigvalsh((M + M.T) / 2)
    return at_most(largest - least, largest, floor=0)


@guarantee(
    "MA-lem-7.1",
    name="Positive curvature keeps $H$ definite",
    proof="Theorem (BFGS stays positive definite)",
    assumptions=r"$H_0 \succ 0$, Wolfe steps (so $s^\top y > 0$), BFGS, DFP or a blend",
    claim=r"Every $H_k \succ 0$, and $H_{k+1} y_k = s_k$",
    bound=secant_image,
    faults=[{"updates": [sr1_update]}, {"updates": [_unchanged]}],
)
def stays_definite(rng: Generator, updates: Any = _FAMILY) -> Iterator[Comparison]:
    for p in instances.nonconvex(rng, 4):
        for update in updates:
            trace = record(quasi_newton, p.f, p.x0, 10, update=update, tol=1e-4)
            steps = np.diff(trace.x, axis=0)
            changes = np.diff([p.f.grad(x) for x in trace.x], axis=0)
            for H, s, y in zip(trace.info("H")[1:], steps, changes, strict=True):
                yield _definite(H)
                yield equal(H @ y, secant_image(s), 1e-8 * np.linalg.norm(s))


@guarantee(
    "TU-thm-2.19",
    name="Broyden's least change",
    assumptions=r"$s \ne 0$, $r = y - Bs$",
    claim=r"$B_+ s = y$ and $\lVert B_+ - B \rVert_F = \lVert r \rVert / \lVert s \rVert$, the "
    "least possible",
    bound=least_change,
    faults=[
        {"update": _unchanged},
        {"update": nearest_symmetric_secant},
        {"bound": scaled(least_change, 0.99)},
    ],
)
def broyden_is_nearest(
    rng: Generator, update: Update = nearest_secant, bound: Bound = least_change
) -> Iterator[Comparison]:
    for B, s, y, _ in _draws(rng):
        new, miss = update(B, s, y), y - B @ s
        shortest = np.linalg.lstsq(np.kron(np.eye(len(s)), s), miss)[0]
        yield equal(new @ s, y, 1e-9)
        yield equal(np.linalg.norm(shortest), bound(miss, s), 1e-9)
        yield at_most(np.linalg.norm(new - B), bound(miss, s)).attains(1.0)


@guarantee(
    "TU-thm-2.20",
    name="Powell's least symmetric change",
    assumptions=r"symmetric $B$, $s \ne 0$, $r = y - Bs$",
    claim=r"$\lVert B_+ - B \rVert_F^2 = 2 \lVert r \rVert^2 / \lVert s \rVert^2 - (r^\top s)^2 / "
    r"\lVert s \rVert^4$, the least of any symmetric secant matrix; $B_+$ may be indefinite",
    bound=least_symmetric_change,
    faults=[{"update": nearest_secant}, {"bound": scaled(least_symmetric_change, 0.99)}],
)
def powell_is_nearest(
    rng: Generator, update: Update = nearest_symmetric_secant, bound: Bound = least_symmetric_change
) -> Iterator[Comparison]:
    for B, s, y, _ in _draws(rng):
        new = update(B, s, y)
        yield equal(new, weighted_nearest(B, s, y, np.eye(len(s))), 1e-8)
        yield at_most(np.linalg.norm(new - B), bound(y - B @ s, s)).attains(1.0)
    indefinite = update(np.eye(2), np.array([1.0, 0.0]), np.array([1.0, 3.0]))
    yield equal(np.linalg.eigvalsh(indefinite), [-2, 4], 1e-9)


@guarantee(
    "TU-sec-2.8-dfp",
    name="DFP is a least change",
    assumptions=r"$B \succ 0$, any $W \succ 0$ with $Wy = s$",
    claim=r"$B_+ \succ 0$ minimizes $\lVert W^{1/2} (X - B) W^{1/2} \rVert_F$ over symmetric $X$ "
    "with $Xs = y$",
    bound=weighted_nearest,
    faults=[{"update": bfgs_update}, {"update": _unchanged}],
)
def dfp_is_nearest(rng: Generator, update: Update = dfp_update) -> Iterator[Comparison]:
    for B, s, y, W in _draws(rng):
        new = np.linalg.inv(update(np.linalg.inv(B), s, y))
        yield _definite(new)
        yield equal(new, weighted_nearest(B, s, y, W), 1e-7)


@guarantee(
    "TU-thm-2.21",
    name="BFGS is a least change",
    proof="Theorem (BFGS is a least change)",
    assumptions=r"$H \succ 0$, any $W \succ 0$ with $Wy = s$",
    claim=r"$H_+ \succ 0$ minimizes $\lVert W^{-1/2} (X - H) W^{-1/2} \rVert_F$ over symmetric $X$ "
    "with $Xy = s$",
    bound=weighted_nearest,
    faults=[{"update": dfp_update}, {"update": _unchanged}],
)
def bfgs_is_nearest(rng: Generator, update: Update = bfgs_update) -> Iterator[Comparison]:
    for H, s, y, W in _draws(rng):
        yield _definite(update(H, s, y))
        yield equal(update(H, s, y), weighted_nearest(H, y, s, np.linalg.inv(W)), 1e-7)
        yield equal(plain_bfgs_update(H, s, y), update(H, s, y), 1e-7)
        yield equal(broyden_class(0)(H, s, y), update(H, s, y), 1e-7)


@guarantee(
    "TU-lem-2.22",
    name="BFGS on a Cholesky factor",
    assumptions=r"$B = CC^\top \succ 0$, $s^\top y > 0$",
    claim=r"$2(d - 1)$ plane rotations give a triangular $C_+$ with $C_+ C_+^\top = B_+$",
    bound=direct_bfgs,
    faults=[{"update": _unchanged}, {"update": lambda L, s, y: cholesky_bfgs(L, s, y)[:, ::-1]}],
)
def factor_update(rng: Generator, update: Update = cholesky_bfgs) -> Iterator[Comparison]:
    for B, s, y, _ in _draws(rng):
        L = update(np.linalg.cholesky(B), s, y)
        yield equal(np.triu(L, 1), 0, 1e-14)
        yield equal(L @ L.T, direct_bfgs(B, s, y), 1e-9)


@guarantee(
    "TU-sec-2.9-quasi-newton",
    name="Quadratic termination",
    proof="Theorem (Quadratic termination)",
    assumptions=r"a strictly convex quadratic, $H_0 \succ 0$, exact searches, BFGS, DFP or a blend",
    claim=r"$x_d = x_*$ and $H_d = A^{-1}$, if the run lasts that long",
    bound=quadratic_count,
    faults=[{"method": _swaps_the_pair}, {"method": _never_learns}, {"bound": lambda d: d - 1}],
)
def quadratic_termination(
    rng: Generator, method: Method = quasi_newton, bound: Bound = quadratic_count
) -> Iterator[Comparison]:
    for d in (2, 4, 6):
        p = instances.quadratic(rng, 0.5, instances.log_uniform(rng, 5, 50), d)
        for update in _FAMILY:
            trace = record(method, p.f, p.x0, bound(d), update=update, search=exact_search)
            yield equal(trace.x[-1], p.x_star, 1e-8)
            yield equal(trace.info("H")[-1] @ p.f.A, np.eye(d), 1e-4)


@guarantee(
    "TU-sec-2.8.1-dixon",
    name="Dixon's theorem",
    proof="Dixon (1972)",
    assumptions=r"$f \in C^1$, one $x_0$ and $H_0 \succ 0$, searches that stop at the first local "
    "minimizer",
    claim="BFGS, DFP and every blend of them visit the same points",
    bound=limit,
    faults=[{"search": strong_wolfe}, {"updates": [good_broyden_update]}],
)
def dixon(
    rng: Generator, updates: Any = _FAMILY[1:], search: Any = exact_search
) -> Iterator[Comparison]:
    for _ in range(3):
        p = instances.log_cosh(rng, 0.3, 5.0)
        bfgs, *others = (
            record(quasi_newton, p.f, p.x0, 6, update=update, search=search).x
            for update in (bfgs_update, *updates)
        )
        yield equal(np.subtract(others, bfgs), limit(), 1e-7)


@guarantee(
    "TU-sec-2.8.1-global",
    name="Convergence from any start",
    assumptions=r"strictly convex $f \in C^2$ with bounded sublevel sets, $\nabla^2 f(x_*) "
    r"\succ 0$, $H_0 \succ 0$; Wolfe steps, or exact ones for DFP",
    claim=r"$x_k \to x_*$ (tested: within $10^{-5}$ in 300 steps, from far away)",
    bound=limit,
    faults=[{"method": _swaps_the_pair}, {"method": _never_learns}],
)
def global_convergence(rng: Generator, method: Method = quasi_newton) -> Iterator[Comparison]:
    for _ in range(2):
        p = instances.log_cosh(rng, 0.05, 50.0)
        H0 = instances.with_spectrum(rng, np.logspace(-2, 2, 6))
        for update, search in zip(_FAMILY, (weak_wolfe, weak_wolfe, exact_search), strict=True):
            trace = record(
                method, p.f, 30 * p.x0, 300, update=update, search=search, H0=H0, tol=1e-7
            )
            yield equal(trace.distance(p.x_star)[-1], limit(), 1e-5)


@guarantee(
    "TU-sec-2.8.1-superlinear",
    name="Superlinear convergence",
    assumptions=r"strongly convex $f$, a Lipschitz Hessian, $H_0 \succ 0$; Wolfe steps with "
    r"$c_1 < 1/2$ that try 1 first (not DFP), "
    r"exact steps, or unit steps from a good $x_0$ and $H_0$",
    claim=r"$\lVert x_{k+1} - x_* \rVert / \lVert x_k - x_* \rVert \to 0$ (tested: the last three "
    r"ratios before $10^{-12}$ are under $0.2$ in geometric mean)",
    bound=limit,
    faults=[{"method": _swaps_the_pair}, {"method": _never_learns}],
)
def superlinear(rng: Generator, method: Method = quasi_newton) -> Iterator[Comparison]:
    for _ in range(2):
        p = instances.log_cosh(rng, 0.3, 10.0, d=3)
        good = {"search": no_search, "H0": 0.6 * np.linalg.inv(p.f.hess(p.x_star))}
        for x0, rule in (
            (p.x0, {"update": bfgs_update}),
            (p.x0, {"update": broyden_class(0.5)}),
            (p.x0, {"update": dfp_update, "search": exact_search}),
            (p.x_star + 0.05 * (p.x0 - p.x_star) / p.R, good),
        ):
            errors = record(method, p.f, x0, 60, tol=1e-12, **rule).distance(p.x_star)
            yield equal((errors[-1] / errors[-4]) ** (1 / 3), limit(), 0.2)


@guarantee(
    "X-10-secant",
    name="The other updates",
    proof="substitution in each formula",
    assumptions="invertible $H$, symmetric for SR1 and PSB; denominators that are not zero",
    claim=r"SR1, PSB and both of Broyden's updates have $H_+ y = s$. The first two are symmetric, "
    "and the good one is the inverse of Broyden's $B_+$",
    bound=secant_image,
    faults=[{"good": bad_broyden_update}, {"good": lambda H, s, y: good_broyden_update(H, y, s)}],
)
def secant_equations(rng: Generator, good: Update = good_broyden_update) -> Iterator[Comparison]:
    for H, s, y, _ in _draws(rng):
        new = [update(H, s, y) for update in (sr1_update, psb_update, good, bad_broyden_update)]
        noise = 1e-9 * np.abs(new).max()
        yield from (equal(X @ y, secant_image(s), noise) for X in new)
        yield from (equal(X, X.T, noise) for X in new[:2])
        yield equal(new[2] @ nearest_secant(np.linalg.inv(H), s, y), np.eye(len(s)), 100 * noise)
        skew = new[2]  # from its second step on, Broyden's method has no symmetric H
        again, direct = good(skew, y, s), nearest_secant(np.linalg.inv(skew), y, s)
        yield equal(again @ direct, np.eye(len(s)), 1e-9 * np.linalg.cond(direct) + 100 * noise)


def _remembered(S: Matrix, Y: Matrix, gamma: float) -> Matrix:
    """The inverse of I/gamma after a BFGS update with each pair of rows."""
    B = np.eye(S.shape[1]) / gamma
    for s, y in zip(S, Y, strict=True):
        B = direct_bfgs(B, s, y)
    return np.linalg.inv(B)


def _short_step(f: Any, here: Any, p: Vector, step: float = 1.0) -> Any:
    """Not the step 1, which would hide a direction stored in place of s."""
    return no_search(f, here, p, 0.7 * step)


def _full_memory(f: Any, x0: Vector, memory: int, search: Any) -> Any:
    return quasi_newton(f, x0, search=search)


@guarantee(
    "X-10-lbfgs",
    name="L-BFGS is BFGS on the last pairs",
    proof="the formula for $H_+ g$",
    assumptions=r"$s^\top y > 0$ for every pair",
    claim=r"The direction is $-Hg$, where $H$ is $\gamma I$ updated by BFGS with the last $m$ "
    r"pairs, and $\gamma = s^\top y/y^\top y$ for the newest. Full BFGS has all pairs, and "
    r"$\gamma = 1$, or at first that $\gamma$ with `rescale`",
    bound=_remembered,
    faults=[{"method": mistuned(lbfgs, memory=2)}, {"method": _full_memory}],
)
def limited_memory(rng: Generator, method: Method | None = None) -> Iterator[Comparison]:
    def pairs(generator: Method, **memory: int) -> tuple[Matrix, Matrix, Matrix]:
        p = instances.log_cosh(rng, 0.2, 1.8)
        x = record(generator, p.f, p.x0, 8, search=_short_step, **memory).x
        G = np.array([p.f.grad(point) for point in x])
        return np.diff(x, axis=0), np.diff(G, axis=0), G

    for generator, m in product([method] if method else [lbfgs, plain_lbfgs], (1, 2, 4)):
        S, Y, G = pairs(generator, memory=m)
        for k in range(1, 8):
            last, gamma = slice(max(k - m, 0), k), S[k - 1] @ Y[k - 1] / (Y[k - 1] @ Y[k - 1])
            yield equal(S[k], -0.7 * _remembered(S[last], Y[last], gamma) @ G[k], 1e-9)
    S, Y, G = pairs(quasi_newton, rescale=True)
    yield equal(S[1], -0.7 * _remembered(S[:1], Y[:1], S[0] @ Y[0] / (Y[0] @ Y[0])) @ G[1], 1e-9)
    for S, Y, G in (pairs(quasi_newton), pairs(plain_quasi_newton)):
        yield from (
            equal(S[k], -0.7 * _remembered(S[:k], Y[:k], 1) @ G[k], 1e-9) for k in range(1, 8)
        )
