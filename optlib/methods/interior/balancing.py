"""Factors for the columns of a sparse matrix that, with factors for its rows, bring it near 1.

A matrix is given by its entries, with the row and the column of each.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from optlib.core import Vector

_MEAN_SWEEPS, _MAX_SWEEPS, _MOST_STEPS, _CLOSE_ENOUGH, _NEGLIGIBLE = 8, 4, 200, 0.02, 1e-14
_MANY_COSTS, _DRIFT = 100, 1.0


def column_factors(
    entries: Vector, row: Any, column: Any, shape: tuple[int, int], cost: Vector
) -> Vector:
    """The geometric start removes the user's units, but tiny entries sway it. Sweeps correct that.

    They bring each line's mean to 1 (Sinkhorn's iteration), and then its largest entry (Ruiz's).
    """
    (m, n), sizes = shape, np.abs(entries)
    columns = _geometric_factors(sizes, row, column, shape)
    if _has_drifted(columns, row, column, cost):
        columns = np.ones(n)
    in_row, in_column = np.bincount(row, minlength=m), np.bincount(column, minlength=n)
    for _ in range(_MEAN_SWEEPS):
        rows = _ratio(in_row, np.bincount(row, sizes * columns[column], m))
        columns = _ratio(in_column, np.bincount(column, sizes * rows[row], n))
    for _ in range(_MAX_SWEEPS):
        scaled = sizes * rows[row] * columns[column]
        rows /= np.sqrt(largest(scaled, row, m))
        columns /= np.sqrt(largest(scaled, column, n))
    return columns


def _geometric_factors(sizes: Vector, row: Any, column: Any, shape: tuple[int, int]) -> Vector:
    """Fit log|a_ij| by a term for the row plus one for the column, in least squares.

    What the fit leaves over is the same in whatever units the matrix came. An entry that vanishes
    beside both its row and its column is taken for rounding noise, and left out.
    """
    size, column = sum(shape), shape[0] + column
    neighbours = np.minimum(largest(sizes, row, size)[row], largest(sizes, column, size)[column])
    is_real = sizes > _NEGLIGIBLE * neighbours
    row, column, logs = row[is_real], column[is_real], np.log(sizes[is_real])
    i, j = np.concatenate([row, column]), np.concatenate([column, row])
    scale = np.maximum(np.bincount(i, minlength=size), 1) ** -0.5
    weights = scale[i] * scale[j]
    # Conjugate gradients on the normal equations, which are scaled to a unit diagonal.
    terms = np.zeros(size)
    residual = direction = scale * np.bincount(i, np.concatenate([logs, logs]), size)
    for _ in range(_MOST_STEPS):
        if (error := residual @ residual) < _CLOSE_ENOUGH**2:
            break
        image = (1 + 1e-12) * direction + np.bincount(i, weights * direction[j], size)
        step = error / (direction @ image)
        terms, residual = terms + step * direction, residual - step * image
        direction = residual + (residual @ residual) / error * direction
    return np.exp(-scale * terms)[shape[0] :]


def _has_drifted(columns: Vector, row: Any, column: Any, cost: Vector) -> bool:
    """Along a band, a slight tilt in each row compounds to many decades, and scatters the costs.

    The given units are then the better ones.
    """
    priced = np.flatnonzero(cost)
    if len(priced) < _MANY_COSTS or not len(row):
        return False
    logs, costs = np.log10(columns), np.log10(np.abs(cost[priced]))
    tilts = logs[column] - np.bincount(row, logs[column])[row] / np.bincount(row)[row]
    return bool(np.std(tilts) < _DRIFT < np.std(costs + logs[priced]) - np.std(costs))


def _ratio(counts: Any, sums: Any) -> Vector:
    return np.divide(counts, sums, out=np.ones(len(sums)), where=sums > 0)


def largest(values: Vector, groups: Any, count: int, default: float = 1.0) -> Vector:
    """The largest value in each group, or the default for a group that has no positive one."""
    if count == 1:
        top = values.max(initial=0.0)
        return np.array([top if top > 0 else default])
    result = np.zeros(count)
    np.maximum.at(result, groups, values)
    return np.where(result > 0, result, default)


def quantiles(values: Vector, groups: Any, count: int, share: float) -> Vector:
    """A quantile of the positive values in each group, or 1 for a group that has none."""
    values, groups = values[values > 0], groups[values > 0]
    if count == 1 and len(values):
        return np.sort(values)[[int(share * (len(values) - 1))]]
    counts = np.bincount(groups, minlength=count)
    places = np.cumsum(counts) - counts + (share * (counts - 1)).astype(int)
    return np.append(values[np.lexsort((values, groups))], 1.0)[np.where(counts, places, -1)]
