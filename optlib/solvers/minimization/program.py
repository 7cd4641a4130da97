"""A constrained problem, with a scale for each variable that does not depend on its units."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optlib.core import Function, Vector
from optlib.core.numerics import EPSILON
from optlib.core.oracles import Limits
from optlib.functions.careful_differences import careful_slope
from optlib.functions.constraints import Constraints
from optlib.functions.differences import jacobian
from optlib.functions.lengths import balanced_steps, bending_lengths
from optlib.functions.sets import Box
from optlib.solvers.minimization.constraint_forms import GivenConstraints
from optlib.solvers.minimization.problem import Problem

Mask = NDArray[np.bool_]
# With exact derivatives, more variables than this are not probed one at a time.
_MOST_PROBES = 1000


class Scaled(NamedTuple):
    """The problem in z = x / units, with f divided by `height` and the constraints by `rows`."""

    f: Function
    constraints: Constraints
    box: Box
    units: Vector
    height: float
    rows: Vector


class Program:
    """`sizes` are the scales of the variables. Finite differences follow `spans`, which are longer
    where the functions are so straight, or so large, that they need to be.
    """

    def __init__(self, problem: Problem) -> None:
        self.x0, self.objective, self.f = problem.x0, problem.f, problem.f.guarded()
        self.differences = problem.f.differences
        unlimited = np.full(self.x0.size, math.inf)
        self.limits: Limits = problem.bounds or (-unlimited, unlimited)
        self.lower, self.upper = self.limits
        self.constraints = GivenConstraints(problem.constraints, self.x0, problem.bounds)
        self.is_equation = np.arange(len(self.constraints.linear)) < self.constraints.equations
        self.is_exact = not (self.differences or self.constraints.differenced.any())
        self.may_probe = not self.is_exact or self.x0.size <= _MOST_PROBES
        self.sizes = self.spans = np.where(self.x0 == 0, 1.0, abs(self.x0))

    @property
    def precision(self) -> float:
        return self.differences.precision if self.differences else EPSILON

    def excess(self, c: Vector) -> Vector:
        return np.where(self.is_equation, abs(c), np.maximum(c, 0))

    def lagrangian(self, multipliers: Vector, x: Vector) -> float:
        used = multipliers != 0
        return self.f(x) + float(multipliers[used] @ self.constraints.values(x)[used])

    def steps(self, x: Vector, power: float) -> Vector:
        return balanced_steps(x, self.spans, self.precision, power)

    def gradient(self, x: Vector, power: float = 1 / 3) -> Vector:
        """Where differences are needed, they are forward for the power 1/2 and else central."""
        if not (f := self.differences):
            return self.f.grad(x)
        self.objective.ledger.account["grad"] += 1
        if not math.isfinite(value := self.f(x)):
            return np.full_like(x, math.nan)
        is_chosen = power == 1 / 2 and not (f.absolute is None and f.relative is None)
        steps = f.steps(x) if is_chosen else self.steps(x, power)
        scheme = "2-point" if power == 1 / 2 else "3-point"
        return jacobian(f.probe, x, value, scheme, steps, self.limits)

    def jacobian(self, x: Vector, power: float = 1 / 3) -> Vector:
        return self.constraints.jacobian(x, self.steps(x, power))

    def careful_gradient(
        self, x: Vector, multipliers: Vector, J: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """The gradient of f, its errors, and the noise in the values that they come from.

        What is differenced is the Lagrangian, so the gradient also makes up for the errors in J.
        """
        rows = self.constraints.differenced & (multipliers != 0)
        if not (self.differences or rows.any()):
            return self.f.grad(x), 0 * x, 0 * x
        known = multipliers[~rows] @ J[~rows] + (0 if self.differences else self.f.grad(x))

        def along(j: int, t: float) -> float:
            moved = x.copy()
            moved[j] = min(max(x[j] + t, self.lower[j]), self.upper[j])
            value = self.f(moved) if self.differences else 0.0
            if rows.any():
                value += multipliers[rows] @ self.constraints.values(moved)[rows]
            return float(value + known[j] * (moved[j] - x[j]))

        value, slopes = along(0, 0.0), []
        magnitude = abs(value) + abs(multipliers) @ abs(J) @ self.sizes
        for j, step in enumerate(self.steps(x, 1 / 5)):
            phi, room = partial(along, j), (x[j] - self.lower[j], self.upper[j] - x[j])
            span, accuracy = self.spans[j], 30 * self.precision * magnitude / step
            slope = careful_slope(phi, value, step, span / 4, accuracy, room)
            is_unused = slope.span == 0 and phi(-span) == value == phi(span)
            slopes.append((slope.value, 0.0 if is_unused else slope.error, slope.step))
        force, error, spacing = np.array(slopes).T
        return force - multipliers @ J, error, error * spacing

    def estimate_sizes(self, x: Vector, probe: bool) -> None:
        """Take the median of several lengths, as an offset or a huge bound spoils only one."""
        clues = [abs(x), abs(x - self.x0), self.upper - self.lower]
        self.f(x)  # differences learn the precision of f from its first value
        if probe and self.may_probe:
            search = partial(bending_lengths, growth=1e12, precision=self.precision)
            functions = self.f, self.constraints.values
            bends = np.array([search(fun, x, self.sizes, self.limits) for fun in functions])
            # At a zero that is also stationary, a function bends on every scale.
            bends[bends < np.maximum(1e-8 * abs(x), 1e-16)] = math.inf
            clues.extend(bends)
            self.spans = np.where(np.isinf(bends).all(axis=0), self.sizes, bends.min(axis=0))
        c, J = abs(self.constraints.values(x)), abs(self.jacobian(x))
        is_clear = c > 1e-8 * J @ np.minimum(abs(x), self.spans) + 1e-14 * J @ abs(x)
        clues.append(_low_median(c[is_clear, None] / J[is_clear]))
        median = _low_median(np.array(clues))
        self.sizes = np.minimum(np.where(median > 0, median, self.sizes), self._widths())
        self.spans = np.maximum(self.spans, self.sizes) if probe else self.sizes

    def confirm_sizes(self, x: Vector, multipliers: Vector, free: Mask) -> None:
        """Near a solution, shorten any size over which the Lagrangian is far from quadratic."""
        modest = np.minimum(abs(x), abs(x - self.x0))  # no offset and no far start inflates both
        suspect = free & (self.spans > 100 * modest)
        lengths = np.full(x.size, math.inf)
        if suspect.any() and self.may_probe:
            fun, guesses = partial(self.lagrangian, multipliers), np.where(suspect, self.spans, 0)
            lengths = bending_lengths(fun, x, guesses, self.limits, 2, precision=self.precision)
            lengths = np.maximum(lengths, 1e-6 * abs(x - self.x0) + 1e-12 * self.spans)
        self.sizes = np.maximum(np.minimum(self.sizes, lengths), modest)
        self.spans = np.maximum(np.minimum(self.spans, lengths), self.sizes)

    def scaled(self, x: Vector, rough: bool) -> Scaled:
        """Units in which sizes and slopes at x are near 1. If `rough`, differences are forward."""
        power = (
            1 / 2 if rough and self.differences and self.differences.scheme == "2-point" else 1 / 3
        )
        units = _power_of_two(self.sizes)
        height = float(_power_of_two(np.asarray(self._slope(x, units, power))))
        slopes = abs(self.jacobian(x) * units).max(axis=1)
        rows = _power_of_two(np.where(slopes > 0, slopes, abs(self.constraints.values(x))))
        f = Function(
            lambda z: self.f(units * z) / height,
            grad=lambda z: self.gradient(units * z, power) * units / height,
        )
        constraints = Constraints(
            lambda z: self.constraints.values(units * z) / rows,
            lambda z: self.jacobian(units * z) * units / rows[:, None],
            self.constraints.equations,
        )
        box = Box(self.lower / units, self.upper / units)
        return Scaled(f, constraints, box, units, height, rows)

    def _slope(self, x: Vector, units: Vector, power: float) -> float:
        """Where f is stationary a difference is all error, and a chord is the better guide."""
        slope = float(abs(self.gradient(x, power) * units).max())
        if not self.differences:
            return slope
        nearby = np.clip(x + 1e-3 * units, self.lower, self.upper)
        chord = abs(self.f(nearby) - self.f(x)) / 1e-3 / x.size
        return 1e3 * chord if 1e3 * slope < chord < math.inf else slope

    def _widths(self) -> Vector:
        return np.where(self.lower < self.upper, self.upper - self.lower, math.inf)


def _low_median(lengths: Vector) -> Vector:
    """The lower median of the positive, finite entries of each column; 0 if there are none."""
    usable = (lengths > 0) & (lengths < math.inf)
    ordered = np.sort(np.where(usable, lengths, math.inf), axis=0)
    padded = np.vstack([np.zeros(lengths.shape[1]), ordered])
    return padded[(usable.sum(axis=0) + 1) // 2, np.arange(lengths.shape[1])]


def _power_of_two(size: Vector) -> Vector:
    """Dividing by it rounds nothing. A size that is fairly near 1, or unknown, is left alone."""
    exponent = np.round(np.log2(np.where((size > 0) & (size < math.inf), size, 1)))
    return 2.0 ** np.where(abs(exponent) <= 4, 0, exponent)
