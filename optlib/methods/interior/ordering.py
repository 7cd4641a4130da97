"""Choose, from the pattern alone, the order of elimination and the factorization that suits it."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse.linalg import spilu

from optlib.methods.interior import factorizations
from optlib.methods.interior.dense_tail import DenseTail
from optlib.methods.interior.factorizations import Dense, Factorization, Ordered, Quasidefinite
from optlib.methods.interior.patterns import Layout, Pattern, components

SMALL, _CROWDED = 100, 0.1
# A tail is dense if this share of it is a clique. It pays from a clique of about this size.
_CLIQUE_SHARE, _LEAST_CLIQUE, _LEAST_CLIQUE_WITH_QDLDL = 0.5, 150, 300


def is_dense(pattern: Pattern) -> bool:
    return pattern.size <= SMALL or len(pattern.i) >= _CROWDED * pattern.size**2


def factorization(pattern: Pattern) -> Factorization:
    """The fastest way for a quasidefinite matrix, which needs no pivoting."""
    if is_dense(pattern):
        return Dense(pattern)
    has_qdldl = factorizations.has_qdldl()
    least = _LEAST_CLIQUE_WITH_QDLDL if has_qdldl else _LEAST_CLIQUE
    if has_qdldl and pattern.size < least / _CLIQUE_SHARE:
        return Quasidefinite(pattern)
    place = minimum_degree(pattern)
    if tail := dense_tail(pattern.renumbered(place), least):
        return DenseTail(pattern, place, tail)
    return Quasidefinite(pattern) if has_qdldl else Ordered(pattern, place)


def minimum_degree(pattern: Pattern) -> Any:
    """The step at which to eliminate each unknown, so that little fills in.

    SciPy orders only as part of a factorization, so it gets an incomplete one that keeps nothing.
    Very long rows would make the ordering slow. They are left out of it, and come last.
    """
    (i, j, size), degrees = pattern, pattern.degrees()
    is_long = degrees > 5 * size**0.5
    kept = (i == j) | ~(is_long[i] | is_long[j])
    i, j = i[kept], j[kept]
    graph = Layout(np.minimum(i, j), np.maximum(i, j), np.arange(len(i)), size).fill(1.0 * (i == j))
    place = spilu(
        graph, 1.0, 1, None, "MMD_AT_PLUS_A", 0.0, 1, 1, factorizations.NO_PIVOTING
    ).perm_c
    return np.argsort(np.argsort(place + size * is_long))


def dense_tail(pattern: Pattern, least: int) -> int:
    """How many of the last unknowns fill in enough to be treated as dense. It may be none."""
    low, high = np.minimum(pattern.i, pattern.j), np.maximum(pattern.i, pattern.j)
    best, tail = 0, int(1.2 * least)
    while tail < pattern.size:
        clique = _largest_clique(low, high, pattern.size - tail)
        if clique < _CLIQUE_SHARE * tail:
            break
        best, tail = tail if clique >= least else best, int(1.25 * tail)
    return best


def _largest_clique(low: Any, high: Any, head: int) -> int:
    """Eliminating a connected piece of the head joins all its neighbours in the tail."""
    inner, crossing = high < head, (low < head) & (high >= head)
    pieces, piece = components(low[inner], high[inner], head)
    neighbours = np.unique(high[crossing].astype(np.int64) * pieces + piece[low[crossing]])
    return int(np.bincount(neighbours % pieces).max(initial=0))
