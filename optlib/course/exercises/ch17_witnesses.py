"""The checkers of chapter 17 that test a witness, and accept any that does its job."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain, pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Vector
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import array, close, expect, expect_at_most, number, parts
from optlib.course.instances import log_uniform
from optlib.functions.nonsmooth import Differentiable, MaxAffine, Norm
from optlib.functions.quadratic import Quadratic

_Interval = tuple[int, int, bool, bool]


def _convex_weights(value: Any, size: int) -> Vector:
    weights = array(value, "the weights", (size,))
    expect_at_most(0, weights, "A weight is negative.", 1e-9)
    close(weights.sum(), 1, "the sum of the weights")
    return weights


@exercise("WR-8.3", "Every norm has a kink")
def norm_kink(answer: Any, rng: Generator) -> None:
    for p in (1, 2, math.inf):
        f, g = Norm(p).after(rng.standard_normal((4, 3))), rng.standard_normal(3).round(2)
        for claimed in (g, -g, np.zeros(3)):
            v, total = parts(answer(f, claimed), "v", "sum of the slopes")
            v = array(v, "v", (3,))
            close(f(v), 1, "the norm f(v)")
            expect_at_most(claimed @ v, 0, "The claimed slope along your v is positive.", 1e-9)
            close(total, f(v) + f(-v), "the sum", advice="A norm rises along v and along -v.")


@exercise("CH-6.9", "Convex functions peak at a corner")
def corner_above(answer: Any, rng: Generator) -> None:
    for d, fill in ((1, 0.5), (2, 1.0), (3, 0.0), (3, 0.9), (4, 0.3)):
        eps, x = log_uniform(rng, 0.1, 5), rng.standard_normal(d)
        x *= fill * eps / np.abs(x).sum()
        vertices = eps * np.vstack([np.eye(d), -np.eye(d)])
        for sign in (1, -1):
            f = MaxAffine(sign * (1 + 0.3 * rng.random((3, d))))
            weights, vertex = parts(answer(f, x, eps), "weights", "vertex")
            mixture = _convex_weights(weights, 2 * d) @ vertices
            close(mixture, x, "your mixture of the vertices", rtol=1e-5, atol=1e-7)
            vertex = array(vertex, "the vertex", (d,))
            away = np.abs(vertices - vertex).max(axis=1).min()
            expect_at_most(away, 0, "That is not a vertex.", 1e-8 + 1e-5 * eps)
            expect_at_most(f(x), f(vertex), "f is lower at your vertex than at x.", 1e-9)


@exercise("CH-6.2", "A gradient leaves no room for others")
def refuting_point(answer: Any, rng: Generator) -> None:
    for L, error in product((0.5, 30, 3000, 1e6), (0.05, 2)):
        f = Quadratic(instances.with_spectrum(rng, L * np.array([0.3, 0.6, 1])))
        # A point of size 1/L keeps the values small, so that rounding cannot hide a refutation.
        x, v = rng.standard_normal(3) / L, rng.standard_normal(3)
        v *= -np.sign(v @ f.grad(x))  # so that p itself is seldom a good direction
        p = f.grad(x) + error * v / np.linalg.norm(v)
        z = array(answer(f, x, p), "z", (3,))
        height, gains = f(z) - (f(x) + p @ (z - x)), (p - f.grad(x)) @ (z - x) > 0
        cause = (
            "The direction is good, but so far out the curvature wins."
            if gains
            else "Along z - x, the plane rises no faster than f does."
        )
        expect(height < 0, f"At your z, f minus the plane is {height:.2g}, not negative. {cause}")


@exercise("CH-6.3", "Lipschitz means short subgradients")
def lipschitz_witnesses(answer: Any, rng: Generator) -> None:
    for d, curved, room in product((1, 2, 3), (False, True), (0.3, 2e-4)):
        steep = rng.uniform(3, 9, d)
        # On a flat piece, a step against g is as steep as one along it. On a bowl it is not.
        f = Differentiable(Quadratic(np.diag(steep))) if curved else MaxAffine([steep, -steep / 9])
        high, low = 1 - room * rng.uniform(0.5, 1, d), -rng.uniform(0.1, 0.3, d)
        for x, y in ((high, low), (low, high)):
            z, q = (array(p, "each part", (d,)) for p in parts(answer(f, x, y), "z", "q"))
            expect_at_most(np.abs(z), 1, "Your z is outside C.", 1e-12)
            expect((z != x).any(), "z must differ from x.")
            rise = np.linalg.norm(f.subgrad(x)) * np.linalg.norm(z - x)
            expect_at_most(rise, abs(f(z) - f(x)), "The chord to z is flatter than g.", 1e-12)
            away = min(np.linalg.norm(q - f.subgrad(end)) for end in (x, y))
            is_slope = any(np.allclose(q, f.subgrad(end)) for end in (x, y))
            expect(is_slope, f"q is {away:.2g} from the nearest subgradient at x or at y.")
            rise = np.linalg.norm(q) * np.linalg.norm(x - y)
            expect_at_most(abs(f(x) - f(y)), rise, "q is flatter than the chord from x to y.")


@exercise("CH-6.1", "Lower semicontinuity")
def leaky_level(answer: Any, rng: Generator) -> None:
    for spacing, ranks in product((1, 2.0**-12), product(range(3), repeat=3)):
        left, value, right = (rng.integers(-20, 20) + spacing * np.array(ranks, float)).tolist()
        level = answer(left, value, right)
        if isinstance(level, str):
            expect(level == "closed", 'The only string to return is "closed".')
            expect(value <= min(left, right), "Some sublevel set holds a side of 0, but not 0.")
        else:
            c = number(level, "the level")
            expect(min(left, right) <= c < value, f"The sublevel set of c = {c:.10g} is closed.")


def _holds(intervals: list[_Interval], x: float) -> bool:
    return any(
        (lo <= x if has_lo else lo < x) and (x <= hi if has_hi else x < hi)
        for lo, hi, has_lo, has_hi in intervals
    )


def _unions(layout: list[tuple[int, int]]) -> Iterator[list[_Interval]]:
    """Every way to open or close the ends of these intervals that keeps them disjoint."""
    for flags in product(product((True, False), repeat=2), repeat=len(layout)):
        union = [(*ends, has[0], has[1]) for ends, has in zip(layout, flags, strict=True)]
        if not any(one[1] == other[0] and one[3] and other[2] for one, other in pairwise(union)):
            yield union


@exercise("WR-8.9", "An indicator is as good as its set")
def indicator_faults(answer: Any, rng: Generator) -> None:
    a, b, c, d, e = (int(end) for end in rng.permutation([1, 1, 1, 2, 3]).cumsum() + 5)
    layouts = [[], [(a, b)], [(a, b), (c, d)], [(a, b), (b, c)]]
    layouts += [[(a, b), (b, c), (d, e)], [(a, b), (c, d), (d, e)], [(a, b), (b, c), (c, d)]]
    for intervals in chain.from_iterable(map(_unions, layouts)):
        holds, faults = partial(_holds, intervals), answer(list(intervals))
        expect(isinstance(faults, dict), "Return a dictionary.")
        members = np.flatnonzero([holds(x / 2) for x in range(2 * e + 1)])
        missing = [end for interval in intervals for end in interval[:2] if not holds(end)]
        truth = {
            "improper": not intervals,
            "nonconvex": (np.diff(members) > 1).any(),
            "not closed": bool(missing),
        }
        expect(set(faults) <= set(truth), f"The keys should be among {list(truth)}.")
        for key, applies in truth.items():
            fault = "applies, but is missing" if applies else "is there, but does not apply"
            expect((key in faults) == applies, f"The key {key!r} {fault}.")
        expect(faults.get("improper", True), 'The value of "improper" should be True.')
        if "nonconvex" in faults:
            x, z, y = array(faults["nonconvex"], "the three points", (3,))
            expect(x < z < y, f"Your three points {x:g}, {z:g} and {y:g} should increase.")
            for end in (x, y):
                expect(holds(end), f"At {end:g} the indicator is infinite, so the chord is too.")
            expect(not holds(z), f"At {z:g} the indicator is 0, which is not above the chord.")
        if missing:
            point = number(faults["not closed"], "the point")
            expect(point in missing, f"The indicator is lower semicontinuous at {point:g}.")


@exercise("WR-8.8", "The max rule")
def max_rule_witness(answer: Any, rng: Generator) -> None:
    # Active intervals that lie apart, one inside another, alone, and shrunk to a point.
    patterns = ([2.0, 2, 2, 1], [2.0, 1, 2, 2], [1.0, 1, 2, 1], [1.0, 2, 1, 1])
    for pattern, shift in product(patterns, rng.integers(-1, 2) + np.array([0.0, -9, 9])):
        order = rng.permutation(4)
        values = np.array(pattern)[order]
        lows, highs = shift + np.array([[-3.0, 0, 2, -6], [-2, 0, 4, 7]])[:, order]
        ends = np.r_[lows[values == 2], highs[values == 2]]
        for offset in (-5, -3, -2.5, -1, 0, 1.5, 3, 4, 5):
            g = shift + offset
            result = answer(values, lows, highs, g)
            if not isinstance(result, tuple | list) and np.ndim(result) == 0:
                v = number(result, "the direction")
                rise, is_slope = (ends * v).max(), ends.min() <= g <= ends.max()
                cause = " No direction will do, since g is a subgradient." if is_slope else ""
                expect(g * v > rise, f"Your v has gv = {g * v:g}, and f'(x; v) = {rise:g}.{cause}")
                continue
            weights, slopes = parts(result, "weights", "slopes")
            weights, slopes = _convex_weights(weights, 4), array(slopes, "the slopes", (4,))
            expect_at_most(weights[values < 2], 0, "An inactive piece has some weight.", 1e-9)
            away = np.abs(np.clip(slopes, lows, highs) - slopes) * (weights > 1e-9)
            expect_at_most(away, 0, "One of your slopes is no subgradient of its piece.", 1e-9)
            expect_at_most(abs(weights @ slopes - g), 0, "Your mixture is not g.", 1e-7)


def _active_slopes(rng: Generator) -> Iterator[Vector]:
    """Slopes whose hull holds 0, and slopes whose hull does not."""
    for d in (1, 2, 3):
        slopes = rng.integers(-4, 5, (d, d)).astype(float)
        yield np.vstack([slopes, -rng.integers(1, 4, d) @ slopes])
        yield np.c_[rng.integers(1, 3, d + 1), rng.integers(-4, 5, (d + 1, d - 1))]
    yield np.array([[2.0, -1]])
    # Neither one of these slopes nor their mean gives a way down.
    yield rng.permutation(np.array([[1.0, 9], [1, -2], [1, 3]]), axis=1)


@exercise("SR-4.1", "A certificate either way")
def verdict_with_proof(answer: Any, rng: Generator) -> None:
    for slopes in _active_slopes(rng):
        count, d = slopes.shape
        order, x = rng.permutation(count + d), rng.integers(2, 6, d).astype(float)
        # The inactive pieces are steep and close, to catch a step that is too long.
        A, inactive = np.vstack([slopes, -90 * np.eye(d)])[order], order >= count
        b = -A @ x - inactive
        verdict, proof = parts(answer(A, b, x), "verdict", "proof")
        expect(verdict in ("optimal", "better"), 'The verdict is "optimal" or "better".')
        if verdict == "better":
            z = array(proof, "the point", (d,))
            values = A @ z + b  # f(x) is 0
            cause = (
                "The active pieces fall, but the step is so long that another takes over."
                if values[~inactive].max() < -1e-12
                else "Some piece that is active at x does not fall."
            )
            expect(values.max() < -1e-12, f"Your point changes f by {values.max():+.2g}. {cause}")
        else:
            weights = _convex_weights(proof, len(A))
            expect_at_most(weights[inactive], 0, "A row that is not active has some weight.", 1e-7)
            expect_at_most(np.abs(weights @ A), 0, "Your mixture of slopes is not 0.", 1e-6)
