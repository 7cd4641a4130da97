"""Total variation, which favours signals and pictures that are constant in pieces."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from optlib.core import Breakdown, Reason, Vector
from optlib.core.inputs import as_count, as_positive
from optlib.functions.regularizers.base import Regularizer, zero_within


class TotalVariation(Regularizer):
    """weight * the sum of |x_{i+1} - x_i|. The prox is exact, and takes linear time.

    Args:
        weight: The factor in front, at least 0.

    >>> TotalVariation(1).prox([0, 0, 5, 5])
    array([0.5, 0.5, 4.5, 4.5])
    """

    def __init__(self, weight: float = 1.0) -> None:
        self.weight = as_positive(weight, "weight", or_zero=True)

    def _value(self, x: Vector) -> float:
        return self.weight * np.abs(np.diff(_of_dimension(x, 1))).sum()

    def _prox(self, v: Vector, step: float) -> Vector:
        """Dynamic programming over the entries, from left to right and back.

        The best cost of the first k entries, as a function of the kth, has a piecewise linear
        derivative. The jump to the next entry clips that derivative to [-level, level].
        """
        level, mean = step * self.weight, _of_dimension(v, 1).mean()
        if not np.abs(np.cumsum(v - mean)).max() > level:
            return np.full(v.shape, mean)
        knots: deque[tuple[float, float]] = deque()  # a place, and the change of slope there
        lows, highs, clip = [], [], 0.0
        for k, target in enumerate((v - mean).tolist(), 1):
            floor, slope, offset = -level if k < len(v) else 0.0, 1.0, -clip - target
            while knots and slope * knots[0][0] + offset < floor:
                place, change = knots.popleft()
                slope, offset = slope + change, offset - change * place
            lows.append((floor - offset) / slope)
            knots.appendleft((lows[-1], slope))
            slope, offset, clip = 1.0, clip - target, level
            while len(knots) > 1 and slope * knots[-1][0] + offset > level:
                place, change = knots.pop()
                slope, offset = slope - change, offset + change * place
            highs.append((level - offset) / slope)
            knots.append((highs[-1], -slope))
        for k in reversed(range(len(v) - 1)):
            lows[k] = min(max(lows[k + 1], lows[k]), highs[k])
        return np.array(lows) + mean

    def _conjugate(self, y: Vector) -> float:
        sums = np.abs(np.cumsum(_of_dimension(y, 1)))
        return zero_within(sums, self.weight) + zero_within(sums[-1], 1e-9 * self.weight)


class TotalVariation2D(Regularizer):
    """weight * the sum over a picture's pixels of the length of its gradient.

    The prox is an inner solve, to a duality gap of `tol` relative to its objective. It raises
    Breakdown if `max_iter` steps are not enough. To stop it by another rule, use `approximations`.

    Args:
        weight: The factor in front, at least 0.
        tol: The relative gap at which a prox stops.
        max_iter: The most inner steps in one prox.
    """

    def __init__(self, weight: float = 1.0, tol: float = 1e-4, max_iter: int = 10_000) -> None:
        self.weight = as_positive(weight, "weight", or_zero=True)
        self.tol, self.max_iter = as_positive(tol, "tol"), as_count(max_iter, "max_iter", 1)

    def approximations(self, v: Vector, step: float) -> Iterator[tuple[Vector, float]]:
        """Ever better points x, each with a bound on its excess in r(x) + |x - v|^2 / (2 step).

        This is accelerated projected gradient on the dual, which has a short vector at each pixel.
        """
        level = step * self.weight
        field = previous = np.zeros((2, *_of_dimension(v, 2).shape))
        slopes = previous_slopes = _differences(v)
        x = v
        for k in count():
            yield x, float(level * _lengths(slopes).sum() - np.vdot(field, slopes)) / step
            beta = k / (k + 3)
            ahead = (1 + beta) * (field + slopes / 8) - beta * (previous + previous_slopes / 8)
            field, previous = ahead * (level / np.maximum(_lengths(ahead), level or 1)), field
            x = v + np.diff(field[0], axis=0, prepend=0) + np.diff(field[1], axis=1, prepend=0)
            slopes, previous_slopes = _differences(x), slopes

    def _value(self, x: Vector) -> float:
        return self.weight * float(_lengths(_differences(_of_dimension(x, 2))).sum())

    def _prox(self, v: Vector, step: float) -> Vector:
        for x, gap in islice(self.approximations(v, step), 0, self.max_iter, 5):
            if not gap > self.tol * (self(x) + np.sum((x - v) ** 2) / (2 * step)):
                return x if math.isfinite(gap) else np.full(v.shape, np.nan)
        detail = f"The prox of total variation ran out of its {self.max_iter} inner steps."
        raise Breakdown(Reason.STALLED, detail)


def _differences(picture: Vector) -> Vector:
    slopes = np.zeros((2, *picture.shape))
    slopes[0, :-1], slopes[1, :, :-1] = np.diff(picture, axis=0), np.diff(picture, axis=1)
    return slopes


def _lengths(field: Vector) -> Vector:
    return np.sqrt(field[0] ** 2 + field[1] ** 2)


def _of_dimension(x: Vector, dimension: int) -> Vector:
    if x.ndim != dimension or not x.size:
        raise ValueError(f"this total variation needs {dimension} axes, not shape {x.shape}")
    return x
