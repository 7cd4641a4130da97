"""Tell how fast a run converges from its errors."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optlib.core import Trace, Vector
from optlib.core.inputs import as_positive, as_vector

__all__ = ["estimate_rate"]


class Rate(NamedTuple):
    """A kind of convergence, and the number that goes with it.

    Attributes:
        kind: "sublinear", "linear", "superlinear", "quadratic" (or faster), or "not converging".
        value: In turn, the p of 1/k^p; the q of q^k; the order, for both fast kinds; and NaN.
    """

    kind: str
    value: float

    def __str__(self) -> str:
        if self.kind == "sublinear":
            return f"sublinear, like 1/k^{self.value:.1f}"
        if self.kind == "linear":
            digits = 1 - math.floor(math.log10(max(1 - self.value, 1e-15)))
            return f"linear, with factor {self.value:.{digits}f}"
        return f"quadratic, of order {self.value:.0f}" if self.kind == "quadratic" else self.kind


def estimate_rate(errors: Trace | ArrayLike, floor: float | None = None) -> Rate:
    """Classify how a sequence of errors ends, by whether it gains digits ever faster or slower.

    The verdict describes the last two thirds of this run, and proves nothing about the limit. A
    short, erratic run may be misread.

    Args:
        errors: The errors, or a trace, which stands for its certificates.
        floor: Errors up to this are rounding noise. By default it is 1e-14 of the largest, or a
            final plateau under 1e-8 of it.

    Returns:
        The `kind` and its `value`: "sublinear" and the p of 1/k^p; "linear" and the q of q^k;
        "superlinear" or "quadratic", and the order; or "not converging" and NaN.

    References:
        Chapter 3.

    >>> print(estimate_rate(0.9 ** np.arange(50)))
    linear, with factor 0.90
    >>> print(estimate_rate([1e-1, 1e-2, 1e-4, 1e-8, 1e-16, 0]))
    quadratic, of order 2
    """
    logs = np.log(_above_noise(errors.certificate if isinstance(errors, Trace) else errors, floor))
    gains = -np.diff(logs)
    first, second, last = gains[-3:]
    order = float(last / second) if min(second, last) > 0 else math.nan
    if order >= 1.8 and second >= 1.5 * first > 0 and last >= max(gains.max(), 2):
        return Rate("quadratic", order)

    width = len(gains) // 3
    width -= width % 2 if width > 1 else 0  # even, so that alternating gains average out
    middle, late = slice(-2 * width - 1, -width), slice(-width - 1, None)
    recent = gains[-2 * width :]
    scatter = 3 * recent.std() / math.sqrt(width) if recent.min() < 0 else 1e-12
    if logs[middle].mean() - logs[late].mean() <= scatter:
        return Rate("not converging", math.nan)

    # An error that oscillates is judged by its peaks.
    k, peaks = np.arange(1, len(logs) + 1), np.maximum.accumulate(logs[::-1])[::-1]
    before, after = _fall(k[middle], peaks[middle]), _fall(k[late], peaks[late])
    # The gain of a step goes like 1/k if sublinear, is steady if linear, and otherwise grows.
    later = k[late].mean() / k[middle].mean()
    if after > max(before * later**0.2, 1) or gains[-3:].min() > max(2 * before, 1):
        return Rate("superlinear", max(1.0, order))
    both = slice(-2 * width - 1, None)
    power = _fall(np.log(k[both]), peaks[both])
    if after < before * later**-0.45 and power < 8:  # any steeper is an uneven linear rate
        return Rate("sublinear", power)
    window = late if recent.min() > 0 else both
    return Rate("linear", math.exp(-_fall(k[window], peaks[window])))


def _fall(x: ArrayLike, y: Vector) -> float:
    return -float(np.polyfit(np.asarray(x, float), y, 1)[0])


def _above_noise(values: ArrayLike, floor: float | None) -> Vector:
    errors = as_vector(values, "errors")
    if floor is None:
        largest = errors.max()
        least = errors[errors > 0].min(initial=largest)
        stuck = least < 1e-8 * largest and np.any(np.diff(errors[errors <= 100 * least]) >= 0)
        floor = max(1e-14 * float(largest), 100 * float(least) if stuck else 0.0, 0.0)
    floor = as_positive(floor, "floor", or_zero=True)
    if errors.min() < -max(floor, 1e-8 * float(errors.max())):
        raise ValueError("errors must not be negative: pass distances, gaps or residuals")
    errors = errors[errors > floor]
    if len(errors) < 4:
        raise ValueError(f"errors has {len(errors)} entries above the floor, and a rate needs 4")
    return errors
