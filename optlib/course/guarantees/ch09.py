"""Newton's method: the bounds, and then their checks. M is the Hessian's Lipschitz constant."""

from collections.abc import Callable, Iterator
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Matrix, Method, State, Trace, Vector, record
from optlib.core.numerics import norm
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.instances import log_uniform, with_spectrum
from optlib.functions.residuals import SumOfSquares
from optlib.functions.smooth import Rosenbrock
from optlib.methods.levenberg_marquardt import levenberg_marquardt
from optlib.methods.line_search import no_search
from optlib.methods.newton import modified_newton, newton, newton_cg, newton_raphson
from optlib.methods.subproblems import Model, Step, Subproblem, cauchy, dogleg, exact, steihaug
from optlib.methods.trust_region import cubic_regularization, plain_trust_region, trust_region

__all__ = [
    "convex_gradient",
    "cubic_bowl",
    "mapped_iterates",
    "next_distance",
    "next_gradient",
    "trust_region_fall",
]

Bound = Callable[..., Any]


def next_distance(distance: Any, sigma: float, M: float) -> Any:
    """A bound on the next distance to x_*, from a distance of at most 1 / (3 sigma M)."""
    return 3 * sigma * M / 4 * distance**2


def next_gradient(gradient_norm: Any, sigma: float, M: float) -> Any:
    """A bound on the next gradient norm, from a distance of at most 1 / (3 sigma M)."""
    return 9 * sigma**2 * M / 8 * gradient_norm**2


def convex_gradient(k: Any, mu: float, M: float, first: Any) -> Any:
    """A bound on the gradient norm of a strongly convex f, k steps after it was `first`."""
    return 2 * mu**2 / M * (M * first / (2 * mu**2)) ** (2.0**k)


def trust_region_fall(eps: Any, L: float, first_radius: float) -> Any:
    """How far an accepted step lowers f, if no gradient so far has been shorter than eps."""
    return 0.075 * eps * np.minimum(first_radius, eps / (11 * L))


def mapped_iterates(x: Vector, A: Matrix) -> Vector:
    """The iterates on f(Ay), from the iterates x (one a row) on f."""
    return np.linalg.solve(A, x.T).T


def cubic_bowl(A: Matrix, M: float) -> Function:
    """x'Ax/2 + M |x|^3/6. It is stationary at 0, and its Hessian is |M|-Lipschitz."""

    def hess(x: Vector) -> Matrix:
        return A + M / 2 * (norm(x) * np.eye(x.size) + np.outer(x, x) / (norm(x) or 1))

    return Function(
        lambda x: x @ A @ x / 2 + M * norm(x) ** 3 / 6,
        grad=lambda x: A @ x + M / 2 * norm(x) * x,
        hess=hess,
    )


def _with_matrix(choose: Callable[[Matrix, Matrix], Matrix]) -> Method:
    """Newton's method with `choose(H, first H)` in place of H."""

    def broken(f: Any, x0: Vector) -> Iterator[State]:
        x, first = x0, f.hess(x0)
        while True:
            yield State(x)
            x = x - np.linalg.solve(choose(f.hess(x), first), f.grad(x))

    return broken


_STEPS, _FLOOR = 5, 1e-14
_BROKEN = [
    {"method": _with_matrix(lambda H, first: -H)},
    {"method": _with_matrix(lambda H, first: first)},
    {"method": _with_matrix(lambda H, first: 1.1 * H)},
]
_LOCAL = (
    r"$\nabla f(x_*) = 0$, $\sigma = \lVert \nabla^2 f(x_*)^{-1} \rVert$, $M$-Lipschitz Hessian, "
    r"$e_0 = \lVert x_0 - x_* \rVert \le 1/(3\sigma M)$"
)


def _local_runs(rng: Generator, method: Method) -> Iterator[tuple[Trace, float, float]]:
    """Runs towards minima, saddles and maxima, from the edge of the ball and from within."""
    for d in (1, 2, 3, 6) * 3:
        sigma, M = log_uniform(rng, 0.3, 3), log_uniform(rng, 0.3, 3)
        A = with_spectrum(rng, rng.choice([-1, 1], d) * np.r_[1, rng.uniform(1, 3, d - 1)] / sigma)
        u = rng.standard_normal(d)
        x0 = rng.choice([1, 0.4]) / (3 * sigma * M) * u / norm(u)
        yield record(method, cubic_bowl(A, float(rng.choice([-M, M]))), x0, _STEPS), sigma, M


def _worst_run(method: Method) -> Trace:
    return record(method, cubic_bowl(np.eye(1), -1), [1 / 3], 1)


@guarantee(
    "TU-thm-2.18-iterates",
    name="Quadratic convergence",
    proof="Theorem (Quadratic convergence)",
    assumptions=_LOCAL,
    claim=r"$e_{k+1} \le \frac34 \sigma M e_k^2 \le e_k/4$",
    bound=next_distance,
    faults=[*_BROKEN, {"bound": scaled(next_distance, 0.99)}],
)
def distances_square(
    rng: Generator, method: Method = newton, bound: Bound = next_distance
) -> Iterator[Comparison]:
    for trace, sigma, M in _local_runs(rng, method):
        e = trace.distance(0)
        yield at_most(e[1:], np.minimum(bound(e[:-1], sigma, M), e[:-1] / 4), _FLOOR)
    before, after = _worst_run(method).distance(0)
    yield at_most(after, bound(before, 1, 1)).attains(1.0)


@guarantee(
    "TU-thm-2.18-gradients",
    name="Quadratic convergence of the gradient",
    assumptions=_LOCAL,
    claim=r"$\lVert g_{k+1} \rVert \le \min(\frac98 \sigma^2 M \lVert g_k \rVert^2, "
    r"\lVert g_k \rVert/2)$",
    bound=next_gradient,
    faults=[*_BROKEN, {"bound": scaled(next_gradient, 0.9)}],
)
def gradients_square(
    rng: Generator, method: Method = newton, bound: Bound = next_gradient
) -> Iterator[Comparison]:
    for trace, sigma, M in _local_runs(rng, method):
        g = trace.certificate
        yield at_most(g[1:], np.minimum(bound(g[:-1], sigma, M), g[:-1] / 2), _FLOOR)
    before, after = _worst_run(method).certificate
    yield at_most(after, bound(before, 1, 1)).attains(0.92)


@guarantee(
    "MA-thm-6.1",
    name="A start that you can test",
    proof="Theorem (A start that you can test)",
    assumptions=r"$\mu$-strongly convex $f$, $M$-Lipschitz Hessian, "
    r"$q = M \lVert g_0 \rVert / (2\mu^2) < 1$",
    claim=r"$\lVert g_{k+1} \rVert \le M \lVert g_k \rVert^2/(2\mu^2)$, so $\mu \lVert x_k - x_* "
    r"\rVert \le \lVert g_k \rVert \le (2\mu^2/M)\, q^{2^k}$",
    bound=convex_gradient,
    faults=[*_BROKEN, {"bound": scaled(convex_gradient, 0.99)}],
)
def strongly_convex_start(
    rng: Generator, method: Method = newton, bound: Bound = convex_gradient
) -> Iterator[Comparison]:
    for d in (1, 2, 3, 6) * 2:
        mu, M, q = log_uniform(rng, 0.3, 3), log_uniform(rng, 0.3, 3), rng.uniform(0.1, 0.99)
        f = cubic_bowl(with_spectrum(rng, mu * np.r_[1, rng.uniform(1, 3, d - 1)]), M)
        x0 = 10 * mu / M * rng.standard_normal(d)
        while M * norm(f.grad(x0)) > 2 * mu**2 * q:
            x0 = 0.9 * x0
        trace = record(method, f, x0, _STEPS)
        g, k = trace.certificate, trace.k[1:]
        yield at_most(g[1:], bound(1, mu, M, g[:-1]), _FLOOR)
        yield at_most(np.maximum(g, mu * trace.distance(0))[1:], bound(k, mu, M, g[0]), _FLOOR)
    before, after = record(method, cubic_bowl(np.eye(1), 1), [1e-3], 1).certificate
    yield at_most(after, bound(1, 1, 1, before), _FLOOR).attains(0.998)


@guarantee(
    "MA-lem-6.2",
    name="Affine invariance",
    proof="Theorem (Affine invariance)",
    assumptions=r"invertible $B$, $\varphi(y) = f(By)$, $x_0 = By_0$, invertible Hessians",
    claim=r"$x_k = By_k$",
    bound=mapped_iterates,
    faults=[
        {"method": _with_matrix(lambda H, first: H + 0.01 * np.eye(len(H)))},
        {"method": _with_matrix(lambda H, first: np.diag(H.diagonal()))},
        {"bound": lambda x, A: mapped_iterates(x, A.T)},
    ],
)
def affine_invariance(
    rng: Generator, method: Method = newton, bound: Bound = mapped_iterates
) -> Iterator[Comparison]:
    for d in (2, 3, 6):
        f, x0 = cubic_bowl(with_spectrum(rng, rng.uniform(1, 5, d)), 4), rng.normal(0, 3, d)
        A = instances.rotation(rng, d) @ with_spectrum(rng, np.geomspace(0.1, 10, d))
        y = record(method, _composed(f, A), np.linalg.solve(A, x0), _STEPS).x
        yield equal(y, bound(record(method, f, x0, _STEPS).x, A), 1e-8 * norm(y[0]))


def _composed(f: Function, A: Matrix) -> Function:
    return Function(
        lambda y: f(A @ y),
        grad=lambda y: A.T @ f.grad(A @ y),
        hess=lambda y: A.T @ f.hess(A @ y) @ A,
    )


def _told(change: Callable[[Model, float, Step], Step]) -> Method:
    """The trust region, with each step and its promise passed through `change`."""

    def broken(f: Any, x0: Vector, subproblem: Subproblem, radius: float) -> Iterator[State]:
        return plain_trust_region(f, x0, lambda m, r: change(m, r, subproblem(m, r)), radius)

    return broken


_LINEAR_PROMISE = {"method": _told(lambda m, r, step: Step(step.p, -float(m.g @ step.p)))}
_SQUARED_RADIUS = {"method": _told(lambda m, r, step: exact(m, r**2))}
_SUBPROBLEMS = (exact, dogleg, steihaug, cauchy)


@guarantee(
    "X-09-trust-region",
    name="Trust regions converge from any start",
    proof="Theorem (Trust regions converge from any start)",
    assumptions=r"Twice differentiable, $L$-smooth $f$; steps as good as the Cauchy point; "
    r"$\varepsilon = \min_{i \le k} \lVert g_i \rVert$",
    claim=r"$f(x_k) - f(x_{k+1}) \ge 0.075\, \varepsilon \min(\Delta_0, \varepsilon/(11L))$; a "
    "typical step falls by many times that",
    bound=trust_region_fall,
    faults=[
        _SQUARED_RADIUS,
        {"bound": lambda eps, L, first_radius: trust_region_fall(eps, L, np.inf)},
    ],
)
def trust_region_descends(
    rng: Generator, method: Method = plain_trust_region, bound: Bound = trust_region_fall
) -> Iterator[Comparison]:
    for way, radius in product(_SUBPROBLEMS, (1e-4, 10.0)):
        B = rng.standard_normal((6, 3))
        L = np.linalg.norm(B, 2) ** 2
        trace = record(
            method, _cosines(B), rng.normal(0, 2, 3), 12, subproblem=way, radius=radius, tol=1e-4
        )
        eps = np.minimum.accumulate(trace.certificate)[:-1]
        yield at_least(-np.diff(trace.fun), bound(eps, L, radius))
        yield at_least(trace.info("radius")[1:], np.minimum(radius, eps / (11 * L)))


def _cosines(B: Matrix) -> Function:
    return Function(
        lambda x: -np.cos(B @ x).sum(),
        grad=lambda x: np.sin(B @ x) @ B,
        hess=lambda x: B.T * np.cos(B @ x) @ B,
    )


def _next_radius(radius: float, p: Vector, rho: float) -> float:
    return norm(p) / 4 if rho < 0.25 else max(radius, 2 * norm(p) * (rho > 0.75))


def _ratio_test(f: Any, x: Vector, radius: float, way: Subproblem) -> tuple[Vector, float]:
    """The next accepted point and radius, by the chapter's three thresholds."""
    g, H = f.grad(x), f.hess(x)
    for _ in range(50):
        p = way(Model(f, x, g), radius).p
        rho = (f(x + p) - f(x)) / (g @ p + p @ H @ p / 2)
        radius = _next_radius(radius, p, rho)
        if rho > 0.15:
            break
    return x + p, radius


@guarantee(
    "X-09-ratio-test",
    name="The ratio test",
    proof="the definition of the method",
    assumptions=r"$\rho = (f(x) - f(x + p))/(-m(p))$",
    claim=r"A step is taken if $\rho > 0.15$. The radius becomes $\lVert p \rVert/4$ if "
    r"$\rho < 0.25$, and $\max(\Delta, 2 \lVert p \rVert)$ if $\rho > 0.75$, "
    "up to `max_radius`. "
    "Levenberg-Marquardt resizes in the same way",
    bound=_ratio_test,
    faults=[_LINEAR_PROMISE, _SQUARED_RADIUS],
)
def ratio_test(rng: Generator, method: Method | None = None) -> Iterator[Comparison]:
    methods = [method] if method else [plain_trust_region, trust_region]
    for generator, way, f in product(
        methods, _SUBPROBLEMS, (Rosenbrock(), _cosines(rng.standard_normal((6, 2))))
    ):
        trace = record(generator, f, rng.normal(0, 2, 2), 12, subproblem=way, radius=3.0, tol=1e-3)
        for (x, radius), after in pairwise(zip(trace.x, trace.info("radius"), strict=True)):
            yield equal(np.r_[after], np.r_[_ratio_test(f, x, radius, way)], 1e-8)
    capped = record(trust_region, cubic_bowl(np.eye(1), 0), [20], 4, max_radius=3.0)
    yield equal(-np.diff(capped.x[:, 0]), [1, 2, 3, 3], 1e-9)
    valley = SumOfSquares(
        lambda x: np.r_[10 * (x[1] - x[0] ** 2), 1 - x[0]],
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
    )
    trace = record(levenberg_marquardt, valley, [-1.2, 1], 15, x_scale=np.ones(2), tol=1e-6)
    for (x, radius), (new, resized) in pairwise(zip(trace.x, trace.info("radius"), strict=True)):
        if norm(p := new - x) > 0.5 * radius:  # so no trial was rejected first
            linear = valley.residual(x) + valley.jac(x) @ p
            rho = (valley(x) - valley(new)) / (valley(x) - linear @ linear / 2)
            yield equal(resized, _next_radius(radius, p, rho), 1e-8)


def _models(rng: Generator) -> Iterator[tuple[Model, float]]:
    """Bowls, saddles and the hard case, each in a small, a middling and a large ball."""
    for least, radius in product((0.3, -1.0), (0.02, 1.0, 30.0)):
        curvatures = np.r_[least, rng.uniform(1, 9, 3)]
        for H, g in (
            (with_spectrum(rng, curvatures), rng.normal(0, 2, 4)),
            (np.diag(curvatures), np.r_[0, rng.normal(0, 0.1, 3)]),
        ):
            yield Model(cubic_bowl(H, 0), np.zeros(4), g), radius


def _shift(H: Matrix, g: Vector, p: Vector) -> float:
    """The multiple of p that comes nearest to -(g + Hp)."""
    return float(-p @ (g + H @ p) / (p @ p))


def _shortened_newton(model: Model, radius: float) -> Step:
    p = -np.linalg.solve(model.H, model.g)
    return model.step(p * min(1, radius / norm(p)))


@guarantee(
    "X-09-ball",
    name="The best step in a ball",
    proof="Theorem (The best step in a ball)",
    assumptions=r"any symmetric $H$, $\Delta > 0$",
    claim=r"The exact step has $(H + \lambda I)p = -g$, $H + \lambda I \succeq 0$, $\lambda \ge 0$ "
    r"and $\lambda (\Delta - \lVert p \rVert) = 0$. The dogleg and Steihaug's step stay in the "
    "ball, and do as well as the Cauchy point",
    bound=_shift,
    faults=[{"best": _shortened_newton}, {"best": steihaug}],
)
def best_in_ball(rng: Generator, best: Subproblem = exact) -> Iterator[Comparison]:
    for model, radius in _models(rng):
        H, g, p = model.H, model.g, best(model, radius).p
        shift = _shift(H, g, p)
        yield equal(H @ p + shift * p, -g, 1e-8)
        yield at_most(max(0, -model.spectrum[0][0]), shift + 1e-9)
        yield equal(shift * (radius - norm(p)), 0, 1e-8)
        along_gradient = max(
            model.step(-t * g / norm(g)).fall for t in np.geomspace(1e-3, radius, 40)
        )
        for way in (best, *_SUBPROBLEMS[1:]):
            p, promise = way(model, radius)
            yield at_most(norm(p), radius)
            yield at_least(promise, along_gradient)
            yield equal(promise, -g @ p - p @ H @ p / 2, 1e-8)
        if model.minimizer is not None:  # a ball through the middle of the dogleg's second leg
            middle = (model.minimizer - (g @ g) / (g @ H @ g) * g) / 2
            yield equal(dogleg(model, norm(middle)).p, middle, 1e-6)


def _exact_solve(f: Any, x0: Vector, search: Any) -> Iterator[State]:
    return newton(f, x0)


@guarantee(
    "X-09-repairs",
    name="The equations of the other steps",
    proof="the definitions of the methods",
    assumptions=r"full steps; $H \succ 0$ for Newton-CG; $J$ invertible for Newton-Raphson",
    claim=r"Modified Newton: $\lvert H \rvert p = -g$. Cubic: $(H + M \lVert p \rVert I/2)p = -g$, "
    r"and $f$ falls by about $M \lVert p \rVert^3/12$ or more. Newton-CG meets its tolerance. "
    r"Newton-Raphson: $Jp = -r$. Levenberg-Marquardt: $(J^\top J + \lambda D^2)p = -J^\top r$",
    bound=_shift,
    faults=[
        {"modified": _exact_solve},
        {"cubic": lambda f, x0: cubic_regularization(f, x0, M=1 / 3)},  # M/6 in place of M/2
        {"fitter": lambda f, x0: levenberg_marquardt(f, x0, x_scale=np.ones(3))},
    ],
)
def other_steps(
    rng: Generator,
    modified: Method = modified_newton,
    cubic: Method = cubic_regularization,
    fitter: Method = levenberg_marquardt,
) -> Iterator[Comparison]:
    def steps(trace: Trace) -> Iterator[tuple[Vector, Vector]]:
        return zip(trace.x, np.diff(trace.x, axis=0), strict=False)

    for _ in range(3):
        f, x0 = _cosines(rng.standard_normal((6, 3))), rng.normal(0, 2, 3)
        for x, p in steps(record(modified, f, x0, 3, search=no_search, tol=1e-4)):
            curvatures, Q = np.linalg.eigh(f.hess(x))
            yield equal(Q * abs(curvatures) @ Q.T @ p, -f.grad(x), 1e-7)
        for x, p in steps(record(cubic, f, x0, 5, tol=1e-2)):
            g, H = f.grad(x), f.hess(x)
            M = 2.0 ** np.round(np.log2(2 * _shift(H, g, p) / norm(p)))  # doubled or halved from 1
            yield equal(H @ p + M * norm(p) / 2 * p, -g, 1e-7)
            yield at_least(f(x) - f(x + p), 0.999 * M * norm(p) ** 3 / 12)
        f = cubic_bowl(with_spectrum(rng, np.geomspace(1, 300, 8)), 1.0)
        for x, p in steps(record(newton_cg, f, rng.normal(size=8), 12, search=no_search, tol=1e-7)):
            size = norm(g := f.grad(x))
            yield at_most(norm(f.hess(x) @ p + g), min(0.5, size**0.5) * size)
        F = _system(rng.standard_normal((3, 3)) * [1, 10, 0.1])
        for x, p in steps(record(newton_raphson, F, x0, 2)):
            yield equal(F.jac(x) @ p, -F.residual(x), 1e-7 * (1 + norm(F.residual(x))))
        D = np.zeros(3)
        for x, p in steps(record(fitter, F, x0 / 30, 3, tol=1e-4)):
            J = F.jac(x)
            D = np.maximum(D, np.linalg.norm(J, axis=0))
            H, g, q = J.T @ J / np.outer(D, D), F.grad(x) / D, D * p
            yield equal(H @ q + max(_shift(H, g, q), 0) * q, -g, 1e-7)


def _system(A: Matrix) -> SumOfSquares:
    return SumOfSquares(lambda x: A @ x + x**3 - 1, lambda x: A + np.diag(3 * x**2))


def doubled_radii(first: float, count: int) -> Vector:
    """The radii of a trust region whose model is exact, while each step reaches the boundary."""
    return first * 2.0 ** np.arange(count)


@guarantee(
    "X-09-exact-model",
    name="When the model is exact",
    proof="the definitions of the methods",
    assumptions="linear residuals with independent columns, and so a quadratic $f$",
    claim="No step is rejected. Levenberg-Marquardt doubles its radius until it holds the "
    "solution, and then lands there. The cubic method halves $M$ at each step",
    bound=doubled_radii,
    faults=[
        {"cubic": mistuned(cubic_regularization, M=2)},
        {"fitter": lambda f, x0, x_scale: levenberg_marquardt(f, x0, 1 / x_scale)},
    ],
)
def exact_models(
    rng: Generator,
    cubic: Method = cubic_regularization,
    fitter: Method = levenberg_marquardt,
    bound: Bound = doubled_radii,
) -> Iterator[Comparison]:
    A, x0, x_star = rng.standard_normal((8, 3)), rng.uniform(1, 2, 3), rng.uniform(50, 90, 3)
    F, units = SumOfSquares(lambda x: A @ (x - x_star), lambda x: A), np.array([0.5, 1, 3])
    trace = record(fitter, F, x0, 12, x_scale=units, tol=1e-8)
    lengths = np.linalg.norm(np.diff(trace.x, axis=0) / units, axis=1)
    yield equal(lengths[:-1], bound(norm(x0 / units), len(lengths) - 1), 1e-7)
    yield equal(trace.x[-1], x_star, 1e-7)
    yield equal(trace.fun[0] / F(x0), 1, 1e-9)
    yield equal(record(fitter, F, x_star + x0, 1, x_scale=units).x[1], x_star, 1e-7)
    f = cubic_bowl(H := A.T @ A, 0)
    for k, (x, new) in enumerate(pairwise(record(cubic, f, x0, 3, M=40.0).x)):
        yield equal(_shift(H, f.grad(x), new - x) / norm(new - x), 40 / 2**k / 2, 1e-6)
