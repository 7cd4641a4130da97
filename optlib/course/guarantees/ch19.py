"""Cutting planes: the bounds, and then their checks. N counts the centres asked about."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import nnls

from optlib.core import Function, Method, State, Trace, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances.nonsmooth import absolute_value, lipschitz, polyhedral
from optlib.functions.nonsmooth import MaxAffine, Norm
from optlib.functions.sets import Box
from optlib.methods.bundle import bundle_method, plain_bundle_method
from optlib.methods.cutting_planes import (
    center_of_gravity,
    cutting_planes,
    ellipsoid_method,
    plain_cutting_planes,
)
from optlib.methods.localization import Ellipsoid, Polytope

__all__ = ["centroid_share", "ellipsoid_gap", "ellipsoid_share", "gravity_gap"]

Bound = Callable[..., Any]


def centroid_share(d: int) -> float:
    """The largest share of a convex body on one side of a plane through its centroid."""
    return 1 - (d / (d + 1)) ** d


def ellipsoid_share(d: int) -> float:
    """The volume of the smallest ellipsoid around half of another, over that of the other."""
    return math.sqrt((d - 1) / (d + 1) * (d**2 / (d**2 - 1)) ** d) if d > 1 else 0.5


def gravity_gap(N: Any, d: int, G: float, D: float) -> Any:
    """A bound on the gap of the best centroid, from a body of diameter D."""
    return G * D * (1 - 1 / math.e) ** (N / d)


def ellipsoid_gap(N: Any, d: int, G: float, D: float, excess: float) -> Any:
    """A bound on the gap of the best feasible centre, valid once it is below G D.

    The feasible set has diameter D, and the first ellipsoid has `excess` times its volume.
    """
    return G * D * (excess * ellipsoid_share(d) ** N) ** (1 / d)


def bundle_gap(certificate: Any, distance: Any) -> Any:
    """A bound on the gap at a centre of the bundle method, this far from a minimizer."""
    return certificate * np.maximum(distance, 1)


def _keeping_the_wrong_half(method: Method) -> Method:
    def broken(f: Any, x0: Vector, **options: Any) -> Iterator[State]:
        return method(Function(f, subgrad=lambda x: -f.subgrad(x)), x0, **options)

    return broken


def _bundle_without_heights(f: Any, x0: Vector, **options: Any) -> Iterator[State]:
    return bundle_method(Function(lambda x: 0.0, subgrad=f.subgrad), x0, **options)


def _best_gaps(trace: Trace, f_star: float, N: Vector) -> Vector:
    """A run may end early, when its body is as thin as rounding allows."""
    return np.minimum.accumulate(trace.gap(f_star))[np.minimum(N, len(trace)).astype(int) - 1]


def _cut_at_mean_vertex(body: Polytope, g: Vector) -> Polytope:
    moved = Polytope(body.vertices)
    moved.center = body.vertices.mean(axis=0)
    return moved.cut(g)


def _cut_without_widening(body: Ellipsoid, g: Vector) -> Ellipsoid:
    new = body.cut(g)
    return Ellipsoid(new.center, new.B * math.sqrt(1 - 1 / len(g) ** 2))


@guarantee(
    "CH-lem-6.18",
    name="Grünbaum's lemma",
    proof="Quoted from Chewi, Lemma 6.18",
    assumptions="A convex body in $d$ dimensions, cut through its centroid",
    claim=r"Either side has at most $1 - (d/(d+1))^d \le 1 - 1/e$ of the volume",
    bound=centroid_share,
    faults=[{"cut": _cut_at_mean_vertex}, {"bound": scaled(centroid_share, 0.99)}],
)
def fair_cuts(
    rng: Generator, cut: Callable[..., Polytope] = Polytope.cut, bound: Bound = centroid_share
) -> Iterator[Comparison]:
    def compare(body: Polytope, g: Vector) -> Comparison:
        return at_most(cut(body, g).volume / body.volume, min(bound(len(g)), 1 - 1 / math.e))

    for d in (2, 3):
        simplex = Polytope(np.eye(d + 1, d))
        yield compare(simplex, np.eye(d)[0]).attains(1.0)
        for count in (d + 1, 6, 12, 40):
            body = Polytope(rng.exponential(size=(count, d)) ** 2)
            for g in rng.standard_normal((4, d)):
                yield from (compare(body, g), compare(body, -g))


@guarantee(
    "CH-thm-6.19",
    name="Centre of gravity",
    proof="Theorem (Centre of gravity)",
    assumptions="Convex $f$, $G$-Lipschitz on a body of diameter $D$ that holds a minimizer",
    claim=r"Best of $N$ centroids: gap $\le GD (1 - 1/e)^{N/d}$",
    bound=gravity_gap,
    faults=[
        {"method": _keeping_the_wrong_half(center_of_gravity)},
        {"bound": lambda N, d, G, D: gravity_gap(N, 1, G, D)},
    ],
)
def gravity_rate(
    rng: Generator, method: Method = center_of_gravity, bound: Bound = gravity_gap
) -> Iterator[Comparison]:
    N = np.arange(1.0, 36)
    for d in (2, 3):
        for p in (p for p in lipschitz(rng, d) if p.domain is None):
            radius = 1.2 * np.abs(p.x0 - p.x_star).max()
            gaps = _best_gaps(record(method, p.f, p.x0, len(N) - 1, radius=radius), p.f_star, N)
            yield at_most(gaps, bound(N, d, p.G, 2 * radius * math.sqrt(d)))


@guarantee(
    "CH-lem-6.20",
    name="Half an ellipsoid",
    proof="CH-6.7",
    is_answer=True,
    assumptions=r"$d \ge 2$, $g \ne 0$",
    claim=r"The new ellipsoid holds the kept half, and has $\sqrt{\frac{d-1}{d+1} "
    r"(\frac{d^2}{d^2-1})^d} \le e^{-1/(2(d+1))}$ of the volume",
    bound=ellipsoid_share,
    faults=[{"cut": _cut_without_widening}, {"bound": scaled(ellipsoid_share, 0.999)}],
)
def half_ellipsoid(
    rng: Generator, cut: Callable[..., Ellipsoid] = Ellipsoid.cut, bound: Bound = ellipsoid_share
) -> Iterator[Comparison]:
    for d in (2, 3, 8, 30):
        center, g = rng.standard_normal((2, d))
        old = Ellipsoid(center, rng.standard_normal((d, d)) + 3 * math.sqrt(d) * np.eye(d))
        new, normal = cut(old, g), old.B.T @ g / old.reach(g)
        kept = rng.standard_normal((40, d))
        kept -= np.outer(np.maximum(kept @ normal, 0), normal)  # half of them land on the rim
        kept = np.vstack([kept / np.linalg.norm(kept, axis=1)[:, None], -normal])
        yield at_most([1 - new.depth(center + old.B @ u) for u in kept], 1).attains(1.0)
        yield equal(new.volume / old.volume, bound(d), 1e-10)
        yield at_most(new.volume / old.volume, math.exp(-1 / (2 * (d + 1))))
    yield equal(Ellipsoid(np.zeros(3), np.diag([1, 2, 3])).volume, 8 * math.pi, 1e-10)


@guarantee(
    "CH-ex-6.6",
    name="Ellipsoid method",
    proof="CH-6.6",
    assumptions=r"Convex $f$, $G$-Lipschitz on a body $C \subseteq E_0$ of diameter $D$; "
    r"$\operatorname{vol} E_N < \operatorname{vol} C$",
    claim=r"Some centre is feasible, with gap $\le GD (\operatorname{vol} E_N / "
    r"\operatorname{vol} C)^{1/d}$",
    bound=ellipsoid_gap,
    faults=[
        {"method": _keeping_the_wrong_half(ellipsoid_method)},
        {"method": mistuned(ellipsoid_method, radius=0.3)},
        {"bound": lambda N, d, *rest: ellipsoid_gap(d * N, d, *rest)},
    ],
)
def ellipsoid_rate(
    rng: Generator, method: Method = ellipsoid_method, bound: Bound = ellipsoid_gap
) -> Iterator[Comparison]:
    for d in (2, 4):
        for p in lipschitz(rng, d):
            corner = p.x_star - rng.random(d)
            box = Box(-1, 1) if p.domain else Box(corner, corner + 1)
            sides = np.broadcast_to(box.hi - box.lo, d)
            D = float(np.linalg.norm(sides))
            x0, radius = box.hi + rng.random(d), D + math.sqrt(d)
            excess = Ellipsoid(x0, radius * np.eye(d)).volume / sides.prod()
            N = math.floor(-math.log(excess) / math.log(ellipsoid_share(d))) + np.arange(
                1.0, 20 * d
            )
            trace = record(method, p.f, x0, int(N[-1]) - 1, radius=radius, domain=box)
            yield at_most(_best_gaps(trace, p.f_star, N), bound(N, d, p.G, D, excess))


@guarantee(
    "X-19-bundle",
    name="The bundle's certificate",
    proof="X-19.6",
    assumptions="Convex $f$ with a minimizer; a mixture of tangents with slope $g$ and error $e$",
    claim=r"$f(x) - f_* \le (e + \lVert g \rVert) \max(1, \lVert x - x_* \rVert)$, and $f(x)$ "
    "never rises",
    bound=bundle_gap,
    faults=[
        {"method": _bundle_without_heights},
        {"bound": lambda certificate, distance: certificate},
    ],
)
def bundle_certificate(
    rng: Generator, method: Method = bundle_method, bound: Bound = bundle_gap
) -> Iterator[Comparison]:
    far = absolute_value(0.5, 30.0)
    for p in (*(p for p in lipschitz(rng) if p.domain is None), far):
        trace = record(method, p.f, p.x0, 12, step=2 / p.G, memory=5)
        gaps = np.array([p.f(x) for x in trace.x]) - p.f_star
        yield at_most(gaps[1:], gaps[:-1])
        certified = at_most(gaps, bound(trace.certificate, trace.distance(p.x_star)), floor=1e-10)
        yield certified.attains(1.0) if p is far else certified
    # Every tangent of a norm passes through 0, and so does their mixture, however few are kept.
    trace = record(method, Norm(1), rng.standard_normal(4), 10, step=3.0, memory=2)
    x, g = trace.x[:-1], (trace.x[:-1] - trace.info("trial")[1:]) / 3
    errors = trace.certificate[:-1] - np.linalg.norm(g, axis=1)
    yield equal(trace.fun[:-1] - errors, np.sum(g * x, axis=1), 1e-9)


def certified_gap(certificate: Any) -> Any:
    """A bound on the gap at a centre: the certificate itself."""
    return certificate


@guarantee(
    "X-19-certificate",
    name="The body's certificate",
    proof="The body holds a minimizer, and the tangent lies under $f$",
    assumptions="Convex $f$, a first body that holds a minimizer, no constraint",
    claim=r"$f(x_k) - f_* \le \max_z g_k^\top (x_k - z)$ over the body, which the certificate of "
    "either form of the method bounds. Both forms ask about the same centres",
    bound=certified_gap,
    faults=[
        {"method": _keeping_the_wrong_half(plain_cutting_planes)},
        {"bound": lambda certificate: certificate**2},
    ],
)
def body_certificate(
    rng: Generator, method: Method = plain_cutting_planes, bound: Bound = certified_gap
) -> Iterator[Comparison]:
    # A linear f is least on the boundary, where the first certificate is its gap.
    g, x0 = rng.uniform(1, 2, 2), np.zeros(2)
    f, triangle = MaxAffine([g]), np.array([[2.0, 0], [0, 1], [-2, -1]])
    moved = Polytope(triangle + g)  # the certificate is divided by the depth in the first body
    halfway = [moved.depth(g + corner / 2) for corner in triangle]
    yield equal(halfway, 1 / 2, 1e-10)
    for body, f_star in (
        (Ellipsoid(x0, 2 * np.eye(2)), -2 * np.linalg.norm(g)),
        (Polytope(triangle), (triangle @ g).min()),
    ):
        traces = [record(form, f, x0, 5, body=body) for form in (method, cutting_planes)]
        yield equal(traces[0].x, traces[1].x, 1e-10)
        yield from (at_most(t.gap(f_star), bound(t.certificate)).attains(1.0) for t in traces)


def _model(f: Any, asked: Vector, z: Vector) -> float:
    """The highest of the tangents at the points asked about."""
    return float(max(f(u) + f.subgrad(u) @ (z - u) for u in asked))


@guarantee(
    "X-19-bundle-step",
    name="The bundle's step",
    proof="By definition, and duality for the quadratic program",
    assumptions=r"Convex $f$, a memory that holds every tangent, whose maximum is the model $m$",
    claim=r"The trial $z$ minimizes $m(z) + \lVert z - x \rVert^2/(2\alpha)$, and becomes the "
    r"centre if $f$ falls by a tenth of $f(x) - m(z)$",
    bound=_model,
    faults=[
        {"method": mistuned(bundle_method, step=0.5)},
        {"method": partial(bundle_method, memory=2)},
    ],
)
def bundle_steps(
    rng: Generator, method: Method | None = None, bound: Bound = _model
) -> Iterator[Comparison]:
    f, x0 = polyhedral(rng, np.zeros(4)), 2 * rng.standard_normal(4)
    for form, share in product(
        [method] if method else [bundle_method, plain_bundle_method], (3, 30)
    ):
        trace = record(form, f, x0, 6, step=share / f.G, tol=1e-3)
        asked = trace.info("trial")
        for k, (x, new) in enumerate(pairwise(trace.x), 1):
            z, slopes = asked[k], np.array([f.subgrad(u) for u in asked[:k]])
            height = bound(f, asked[:k], z)
            # At the minimizer, (x - z) / step is a mixture of the slopes of the highest tangents.
            highest = [bound(f, u[None], z) > height - 1e-4 * f.G for u in asked[:k]]
            mixed = np.c_[slopes[highest] / f.G, np.ones(sum(highest))].T
            yield equal(nnls(mixed, np.r_[(x - z) / share, 1])[1], 0, 1e-5)
            yield equal(new, z if f(x) - f(z) >= 0.1 * (f(x) - height) else x, 1e-10)
