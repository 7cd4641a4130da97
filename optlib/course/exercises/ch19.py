"""The checkers of chapter 19."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Vector
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform, with_spectrum
from optlib.course.instances.nonsmooth import diabetes_deviations, polyhedral
from optlib.functions.nonsmooth import MaxAffine
from optlib.methods.cutting_planes import cutting_planes, ellipsoid_method
from optlib.methods.localization import Ellipsoid, Polytope


@exercise("X-19.1", "Infinitely many constraints")
def separate_semidefinite(answer: Any, rng: Generator) -> None:
    spectra = ([-1.0, 2], [-0.01, 1, 3, 5], [-3, -1, 0.5])
    drawn = [s * with_spectrum(rng, np.array(v)) for s, v in zip(SCALES, spectra, strict=True)]
    for X in (np.array([[1.0, 2], [2, 1]]), *drawn):  # the first has a positive diagonal
        M = array(answer(X), "M", X.shape)
        expect_at_most(np.abs(M - M.T), 0, "M should be symmetric.", 1e-8 + 1e-5 * np.abs(M))
        close(np.linalg.norm(M), 1, "the Frobenius norm of M")
        expect_at_most(
            np.linalg.eigvalsh(M)[-1],
            0,
            "M has a positive eigenvalue, so trace(MZ) is unbounded on the cone.",
            1e-9,
        )
        at_zero = -np.vdot(M, X)
        expect(at_zero < 0, f"At Z = 0, trace(M(Z - X)) is {at_zero:.2g}, and not negative.")


@exercise("X-19.2", "A cheaper centre")
def lopsided_polygon(answer: Any, rng: Generator) -> None:
    for share in (round(rng.uniform(0.6, 0.9), 2), 0.95):
        vertices, g = parts(answer(share), "vertices", "g")
        vertices, g = array(vertices, "the vertices"), array(g, "g", (2,))
        expect(vertices.shape[1:] == (2,) and 3 <= len(vertices) <= 200, "Give 3 to 200 rows of 2.")
        expect(np.linalg.matrix_rank(vertices - vertices[0]) == 2, "Your polygon has no area.")
        expect(g.any(), "g must not be zero.")
        body = Polytope(vertices)
        corners = len(body.vertices)
        expect(
            corners == len(vertices), f"Only {corners} of your {len(vertices)} rows are corners."
        )
        body.center = vertices.mean(axis=0)
        kept = body.cut(g).volume / body.volume
        cause = " The other side would do: the cut keeps the side opposite to g."
        expect(kept > share, f"Your cut keeps only {kept:.1%}.{cause if 1 - kept > share else ''}")


@exercise("X-19.3", "A bundle of two")
def two_tangent_move(answer: Any, rng: Generator) -> None:
    # The answer is planted: a tangent with some weight is active at the minimizer.
    for w, same in (
        (rng.uniform(0.1, 0.4), False),
        (0, False),
        (1, False),
        (1, True),
        (0.5, True),
        (0.7, False),
    ):
        g1, g2 = rng.standard_normal((2, 3)).round(2)
        g2, alpha = g1 if same else g2, log_uniform(rng, 0.2, 5)
        v = -alpha * ((1 - w) * g1 + w * g2)
        errors = np.array([g1 @ v + (w == 1), g2 @ v + (w == 0)])
        e1, e2 = errors - errors.min()
        advice = "Do both tangents matter here? Neither weight may be negative."
        delta, slips = g2 - g1, {}
        if delta.any():
            tie = (e1 - e2 - alpha * g1 @ delta) / (alpha * delta @ delta)
            slips["That makes the tangents tie, by a negative weight."] = -alpha * (
                g1 + tie * delta
            )
        for tangents in ((g1, e1, g2, e2), (g2, e2, g1, e1)):  # only one of the errors is not 0
            close(answer(*tangents, alpha), v, "the move", rtol=1e-6, slips=slips, advice=advice)


@exercise("X-19.4", "A bundle that certifies too soon")
def recentred_errors(answer: Any, rng: Generator) -> None:
    for d in (1, 2, 4):
        f, (x, z) = polyhedral(rng, np.zeros(d)), rng.standard_normal((2, d))
        before, after = (f(point) - f.A @ point - f.b for point in (x, z))
        slips = {
            "The tangents are not level: their heights change too.": before + f(z) - f(x),
            "The height of the graph changes too.": after - f(z) + f(x),
            "A tangent that rises has less error, not more.": after + 2 * f.A @ (z - x),
        }
        close(answer(f.A, before, x, z, f(x), f(z)), after, "the errors", slips=slips)


def _deep_path(f: Any, x: Vector, radius: float, steps: int) -> Vector:
    """In factored form, by the half-axes of the ellipsoid around a cap of the unit ball."""
    d, B, path = len(x), radius * np.eye(len(x)), [x]
    for _ in range(steps):
        normal = B.T @ f.subgrad(x)
        a = (f(x) - min(map(f, path))) / np.linalg.norm(normal)
        normal /= np.linalg.norm(normal)
        along, across = d * (1 - a) / (d + 1), d * math.sqrt((1 - a * a) / (d * d - 1))
        x = x - (1 - along) * B @ normal
        B = across * B + (along - across) * np.outer(B @ normal, normal)
        path.append(x)
    return np.array(path)


@exercise("X-19.5", "Cut deeper", forbidden=[ellipsoid_method, cutting_planes])
def deep_cuts(answer: Any, rng: Generator) -> None:
    for d in (2, 4):
        f, x0 = polyhedral(rng, np.zeros(d)), rng.standard_normal(d)
        radius = round(1 + 3 * float(np.linalg.norm(x0)), 1)
        central = iterates(ellipsoid_method(f, x0, radius), 12, x0)
        same_iterates(
            iterates(answer(f, x0, radius), 12, x0),
            _deep_path(f, x0, radius, 12),
            rtol=1e-6,
            slips={"All your cuts go through the centre. Keep the best value.": central},
            advice="Start from S = radius^2 I, and update the best value before you use it.",
        )


@exercise("CH-6.7", "Half an ellipsoid", forbidden=[Ellipsoid])
def wrap_half(answer: Any, rng: Generator) -> None:
    for d, scale in zip((2, 3, 30), SCALES, strict=True):
        (x, g), S = rng.standard_normal((2, d)), with_spectrum(rng, rng.uniform(0.3, 5, d))
        g = scale * g
        center, shape, ratio = parts(answer(x, S, g), "centre", "matrix", "ratio")
        old = Ellipsoid(x, np.linalg.cholesky(S))
        new = old.cut(g)
        close(center, new.center, "the centre", advice="x - u should be the pole of the kept half.")
        narrow = {"That misses the rim: it has to widen.": new.B @ new.B.T * (1 - 1 / d**2)}
        close(shape, new.B @ new.B.T, "the matrix", slips=narrow)
        share = new.volume / old.volume
        slips = {
            "Volume goes with the square root of the determinant.": share**2,
            "That is the upper bound; give the exact ratio.": math.exp(-1 / (2 * (d + 1))),
        }
        close(ratio, share, "the ratio", slips=slips)


@exercise(
    "CH-6.6", "The volume argument with constraints", forbidden=[ellipsoid_method, cutting_planes]
)
def solve_by_cuts(answer: Any, rng: Generator) -> None:
    for d in (2, 2, 3):
        corner = rng.uniform(-5, 5, d)
        _try_on_cube(answer, corner, MaxAffine([rng.standard_normal(d)]), rng)
        _try_on_cube(answer, corner, polyhedral(rng, corner + rng.random(d)), rng)


def _try_on_cube(answer: Any, corner: Vector, f: MaxAffine, rng: Generator) -> None:
    """Minimize f over the unit cube at this corner, from a centre outside it."""
    d, asked = len(corner), set()
    cube = MaxAffine(np.vstack([np.eye(d), -np.eye(d)]), np.r_[-corner - 1, corner])

    def separate(x: Vector) -> Vector | None:
        asked.add(tuple(x))
        return cube.subgrad(x) if cube(x) > 0 else None

    def value(x: Vector) -> float:
        expect(cube(x) <= 0, "You asked about f at an infeasible point.")
        return f(x)

    def subgrad(x: Vector) -> Vector:
        value(x)
        return f.subgrad(x)

    x0, radius, GD = corner - rng.uniform(1, 2, d), 3 * math.sqrt(d), f.G * math.sqrt(d)
    body = Ellipsoid(x0, radius * np.eye(d))
    rho, eps = body.volume, GD * log_uniform(rng, 0.03, 0.1)
    result = answer(Function(value, subgrad=subgrad), separate, x0, radius, rho, GD, eps)
    N, x = parts(result, "N", "point")
    needed = math.ceil(2 * (d + 1) * math.log(rho * (GD / eps) ** d))
    slips = {"That is one step short. Round up.": needed - 1}
    close(N, needed, "N", slips=slips, advice="Take logarithms in the bound.")
    x = array(x, "the point", (d,))
    expect_at_most(cube(x), 0, "Your point is not feasible.")
    expect(len(asked) == needed, f"You tried {len(asked)} centres, x0 included, and N is {needed}.")
    best = math.inf
    for _ in range(needed):
        feasible = cube(body.center) <= 0
        best = min(best, f(body.center)) if feasible else best
        body = body.cut((f if feasible else cube).subgrad(body.center))
    expect_at_most(abs(f(x) - best), 0, "That is not the best of the first N centres.", 1e-7 * GD)


@exercise("X-19.7", "Choose the first ball")
def safe_radius(answer: Any, rng: Generator) -> None:
    # A unit that A and b share leaves the minimizer where it is.
    for unit, shared in zip(SCALES, (1e-3, 1e3, 1), strict=True):
        p = diabetes_deviations(rng, unit)
        share = number(answer(shared * p.f.A, shared * p.f.b), "the radius") / p.R
        expect(share >= 1, f"Your ball reaches only {share:.0%} of the way to the minimizer.")
        expect(share <= 1000, f"Your radius is {share:.3g} times the distance to the minimizer.")
