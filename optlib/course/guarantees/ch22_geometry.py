"""One step in each geometry, and the two relatives of mirror descent."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import expm

from optlib.core import Function, Method, Vector, record
from optlib.course.faults import mistuned
from optlib.course.guarantee import Comparison, equal, guarantee
from optlib.functions.mirror_maps import Burg, Entropy, Euclidean, MatrixEntropy, SimplexEntropy
from optlib.methods.mirror import mirror_descent, mirror_flow, natural_gradient

__all__: list[str] = []


def first_velocity(before: Vector, after: Vector, dt: float) -> Vector:
    """A central difference, between the points at the times -dt and dt."""
    return (after - before) / (2 * dt)


@guarantee(
    "X-22-relatives",
    name="The flow and the natural gradient",
    proof=r"$\nabla\phi(x_t)$ moves on a straight line; differentiate it",
    assumptions=r"A linear $f$, a start inside the domain of $\phi$, and times at which the flow "
    "still exists",
    claim=r"Mirror descent with the step $\alpha$ samples the mirror flow at the times $k\alpha$, "
    "and the natural gradient steps along that flow's tangent. On a simplex, or its analogue for "
    "matrices, the certificate is the gap",
    bound=first_velocity,
    faults=[
        {"natural": lambda f, x0, step, mirror: natural_gradient(f, x0, step, Euclidean())},
        {"flow": mistuned(mirror_flow, dt=0.5)},
    ],
)
def one_flow(
    rng: Generator,
    flow: Method = mirror_flow,
    natural: Method = natural_gradient,
    bound: Callable[..., Any] = first_velocity,
) -> Iterator[Comparison]:
    def linear(c: Vector) -> Function:
        return Function(lambda x: np.vdot(c, x), grad=lambda x: c)

    def descend(c: Vector, x0: Vector, step: float, mirror: Any, steps: int = 1) -> Vector:
        return record(mirror_descent, linear(c), x0, steps, step=step, mirror=mirror).x

    c, x0 = rng.uniform(0.1, 1, 4), rng.dirichlet(np.full(4, 5))
    for mirror in (Euclidean(), Entropy(), SimplexEntropy(), Burg()):
        sampled = record(flow, linear(c), x0, 3, dt=0.3, mirror=mirror).x
        yield equal(sampled, descend(c, x0, 0.3, mirror, 3), 1e-8)
        velocity = bound(*(descend(g, x0, 1e-4, mirror)[1] for g in (-c, c)), 1e-4)
        stepped = record(natural, linear(c), x0, 1, step=0.3, mirror=mirror).x[1]
        yield equal(stepped, x0 + 0.3 * velocity, 1e-7)
    # For matrices the flow is known: the exponential of a line, scaled to the trace 1.
    start, C = (M + M.T for M in 0.5 * rng.standard_normal((2, 3, 3)))
    X = [(E := expm(start - t * C)) / np.trace(E) for t in (0, 0.3, 0.6)]
    yield equal(descend(C, X[0], 0.3, MatrixEntropy(), 2), X, 1e-9)
    for cost, x, entropy, least in (
        (c, x0, SimplexEntropy(), c.min()),
        (C, X[0], MatrixEntropy(), np.linalg.eigvalsh(C)[0]),
    ):
        trace = record(mirror_descent, linear(cost), x, 2, step=0.3, mirror=entropy)
        yield equal(trace.certificate, trace.gap(least), 1e-10)
