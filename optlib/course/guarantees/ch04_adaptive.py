"""The adaptive step, which needs no L."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Method, State, Vector, record
from optlib.course import instances
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.methods.descent import barzilai_borwein
from optlib.methods.gradient import adaptive_gradient_descent

__all__: list[str] = []


def adaptive_energy(distance: Any, move: Any, weight: Any, gap: Any) -> Any:
    """What never rises, from |x_{k+1} - x_*|, |x_{k+1} - x_k|, a weight and the gap of x_k."""
    return distance**2 + move**2 / 2 + 2 * weight * gap


def _gradient_halved(f: Any, x0: Vector, step: float) -> Iterator[State]:
    return adaptive_gradient_descent(Function(f, grad=lambda x: f.grad(x) / 2), x0, step)


@guarantee(
    "X-04-adaptive",
    name="The adaptive step",
    proof="Malitsky and Mishchenko (2020)",
    assumptions=r"Convex, differentiable $f$ with a minimizer, $\theta_0 = 1$",
    claim=r"Each step is as long as its two limits allow, and $\lVert x_{k+1} - x_* \rVert^2 + "
    r"\lVert x_{k+1} - x_k \rVert^2/2 + 2\alpha_k (1 + \theta_k)(f(x_k) - f_*)$ never rises",
    bound=adaptive_energy,
    faults=[{"method": barzilai_borwein}, {"method": _gradient_halved}],
)
def adaptive_steps(
    rng: Generator,
    method: Method = adaptive_gradient_descent,
    bound: Callable[..., Any] = adaptive_energy,
) -> Iterator[Comparison]:
    for p in instances.convex(rng, 1):
        trace = record(method, p.f, p.x0, 25, step=0.01 / p.L, tol=1e-4)
        g, steps = np.array([p.f.grad(x) for x in trace.x]), trace.info("step")
        moves, changes = (np.linalg.norm(np.diff(v, axis=0), axis=1) for v in (trace.x, g))
        theta = np.r_[1, steps[1:] / steps[:-1]]
        shares = theta[1:] / np.sqrt(1 + theta[:-1]), 2 * steps[1:] * changes / moves
        yield equal(np.max(shares, axis=0), 1, 1e-6)
        yield equal(trace.x[1:], (trace.x - steps[:, None] * g)[:-1], 1e-10)
        weights, gaps = steps * (1 + theta), trace.gap(p.f_star)
        energy = bound(trace.distance(p.x_star)[1:], moves, weights[:-1], gaps[:-1])
        yield at_most(energy[1:], energy[:-1])
