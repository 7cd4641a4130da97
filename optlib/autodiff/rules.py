"""The derivative of each primitive operation, forward and in reverse."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from scipy import sparse
from scipy.special import expit

from optlib.autodiff.singularities import (
    is_finite,
    kept_from_zero,
    overflowed,
    product_past_zeros,
    zero_where_unused,
)
from optlib.autodiff.tracing import Primitive, plain

Rule: TypeAlias = Callable[..., Any]

# A root at 0 is given the slope that it has here: huge, but still 0 when multiplied by 0.
_NEAR_ZERO = 1e-200


def _linear(evaluate: Rule, transpose: Rule) -> Primitive:
    """A linear map of one array is its own derivative."""
    primitive: Primitive = Primitive(
        evaluate,
        lambda tangents, out, x, **settings: primitive(tangents[0], **settings),
        lambda g, positions, out, x, **settings: [transpose(g, x, **settings)],
    )
    return primitive


def _entrywise(evaluate: Rule, *rules: Rule) -> Primitive:
    """A diagonal Jacobian is its own transpose: `rules[i](t, out, *args)` serves both modes."""

    def is_switch(varied: Any) -> bool:
        """Whether a slope of 0 means that the argument is not used."""
        is_weighting = evaluate is np.multiply and len(varied) == 1
        return is_weighting or evaluate in (np.maximum, np.minimum, _select)

    def careful(i: int, t: Any, varied: Any, out: Any, args: Any) -> Any:
        product = rules[i](t, out, *args)
        if is_finite(product):
            return product
        unused = (plain(t) == 0) | (np.isfinite(plain(t)) & overflowed(out, args))
        if is_switch(varied):
            unused = unused | (rules[i](1.0, plain(out), *map(plain, args)) == 0)
        return zero_where_unused(product, unused)

    def push(tangents: dict[int, Any], out: Any, *args: Any) -> Any:
        t = reduce(operator.add, (careful(i, t, tangents, out, args) for i, t in tangents.items()))
        return t if t.shape == out.shape else broadcast(t, shape=out.shape)

    def pull(g: Any, positions: Any, out: Any, *args: Any) -> list[Any]:
        return [_unbroadcast(rules[i](g, out, *args), args[i].shape) for i in positions]

    def careful_pull(g: Any, positions: Any, out: Any, *args: Any) -> list[Any]:
        shares = {i: careful(i, g, positions, out, args) for i in positions}
        if not is_switch(positions):
            used = (plain(g) != 0) & np.isfinite(plain(out))
            shares = {i: kept_from_zero(share, used) for i, share in shares.items()}
        return [_unbroadcast(share, args[i].shape) for i, share in shares.items()]

    return Primitive(evaluate, push, pull, careful_pull)


def _reduction(evaluate: Rule, slopes: Rule) -> Rule:
    """A reduction whose partial derivatives are `slopes(x, out, axis)`."""

    def times_slopes(t: Any, x: Any, out: Any, axis: Any) -> Any:
        partials = slopes(x, out, axis)
        return zero_where_unused(t * partials, (plain(t) == 0) | (plain(partials) == 0))

    primitive = Primitive(
        lambda x, axis: evaluate(x, axis=axis, keepdims=True),
        lambda t, out, x, axis: total(times_slopes(t[0], x, out, axis), axis=axis),
        lambda g, positions, out, x, axis: [times_slopes(g, x, out, axis)],
    )
    return _with_axes(primitive)


def _with_axes(primitive: Primitive) -> Rule:
    """NumPy's `axis` and `keepdims`, for a primitive that always keeps its axes."""

    def reduced(x: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
        axes = tuple(range(x.ndim)) if axis is None else normalize_axis_tuple(axis, x.ndim)
        out = primitive(x, axis=axes)
        left = tuple(n for i, n in enumerate(x.shape) if i not in axes)
        return out if keepdims else reshape(out, shape=left)

    return reduced


def _unbroadcast(g: Any, shape: tuple[int, ...]) -> Any:
    """An entry that was used many times collects the adjoints of all its copies."""
    if g.shape == shape:
        return g
    padded = (1,) * (g.ndim - len(shape)) + shape
    return reshape(total(g, axis=tuple(i for i, n in enumerate(padded) if n == 1)), shape=shape)


def _scatter(g: Any, index: Any, shape: tuple[int, ...]) -> Any:
    out = np.zeros(shape)
    if any(isinstance(part, np.ndarray) for part in index):
        np.add.at(out, index, g)  # an index array may name an entry twice
    else:
        out[index] = g
    return out


total: Primitive = _linear(
    lambda x, axis: np.add.reduce(x, axis, keepdims=True),
    lambda g, x, axis: broadcast(g, shape=x.shape),
)
broadcast: Primitive = _linear(np.broadcast_to, lambda g, x, shape: _unbroadcast(g, x.shape))
reshape: Primitive = _linear(
    lambda x, shape: x.reshape(shape), lambda g, x, shape: reshape(g, shape=x.shape)
)
transpose: Primitive = _linear(np.transpose, lambda g, x, axes: transpose(g, axes=np.argsort(axes)))
gather: Primitive = _linear(
    lambda x, index: x[index], lambda g, x, index: scatter(g, index=index, shape=x.shape)
)
scatter: Primitive = _linear(_scatter, lambda g, x, index, shape: gather(g, index=index))
cumsum: Primitive = _linear(
    np.cumsum, lambda g, x, axis: np.flip(cumsum(np.flip(g, axis), axis=axis), axis)
)
concatenate: Primitive = Primitive(
    lambda *parts, axis, places: np.concatenate(parts, axis),
    lambda t, out, *parts, **settings: concatenate(
        *(t[i] if i in t else np.zeros(part.shape) for i, part in enumerate(parts)), **settings
    ),
    lambda g, positions, out, *parts, axis, places: [g[places[i]] for i in positions],
)


def _flipped(A: Any) -> Any:
    return A.T if A.ndim == 2 else np.transpose(A, (*range(A.ndim - 2), -1, -2))


def _careful_matmul(A: Any, B: Any) -> Any:
    return (matmul if sparse.issparse(A) or sparse.issparse(B) else product_past_zeros)(A, B)


def _pull_matmul(times: Rule, g: Any, positions: Any, A: Any, B: Any) -> list[Any]:
    return [
        _unbroadcast(times(_flipped(A), g), B.shape)
        if i
        else _unbroadcast(times(g, _flipped(B)), A.shape)
        for i in positions
    ]


# This and `solve` take matrices, or for `matmul` stacks of them.
matmul: Primitive = Primitive(
    operator.matmul,
    lambda t, out, A, B: reduce(
        operator.add, (_careful_matmul(A, t[1]) if i else _careful_matmul(t[0], B) for i in t)
    ),
    lambda g, positions, out, *factors: _pull_matmul(matmul, g, positions, *factors),
    lambda g, positions, out, *factors: _pull_matmul(
        _careful_matmul,
        g,
        positions,
        *(map(kept_from_zero, factors) if len(positions) == 2 else factors),
    ),
)


def _pull_solve(g: Any, positions: Any, X: Any, A: Any, B: Any) -> list[Any]:
    P = solve(A.T, g)
    return [P if i else -P @ X.T for i in positions]


solve: Primitive = Primitive(
    np.linalg.solve,
    lambda t, X, A, B: solve(A, t.get(1, 0) - t[0] @ X if 0 in t else t[1]),
    _pull_solve,
)


def _select(a: Any, b: Any, mask: Any) -> Any:
    return np.where(mask, a, b)


def _off_zero(x: Any, substitute: Any = 1.0) -> Any:
    return x + substitute * (plain(x) == 0)


def _wins(a: Any, b: Any) -> Any:
    """1 where a is the larger, and a half at a tie."""
    a, b = plain(a), plain(b)
    ties = a == b
    return (a > b) + 0.5 * ties if ties.any() else a > b


def _power_slope(a: Any, b: Any) -> Any:
    if np.ndim(b) == 0 and plain(b) is b and b == 2:
        return 2 * a
    return b * _off_zero(a, _NEAR_ZERO * (plain(b) < 1)) ** (b - 1)


_SLOPES: dict[Any, tuple[Rule, ...]] = {
    np.add: (lambda t, y, a, b: t, lambda t, y, a, b: t),
    np.subtract: (lambda t, y, a, b: t, lambda t, y, a, b: -t),
    np.multiply: (lambda t, y, a, b: t * b, lambda t, y, a, b: t * a),
    np.divide: (lambda t, y, a, b: t / b, lambda t, y, a, b: -t * y / b),
    np.power: (
        lambda t, y, a, b: t * _power_slope(a, b),
        lambda t, y, a, b: t * y * np.log(_off_zero(a)),
    ),
    np.maximum: (lambda t, y, a, b: t * _wins(a, b), lambda t, y, a, b: t * _wins(b, a)),
    np.minimum: (lambda t, y, a, b: t * _wins(b, a), lambda t, y, a, b: t * _wins(a, b)),
    np.logaddexp: (lambda t, y, a, b: t * expit(a - b), lambda t, y, a, b: t * expit(b - a)),
    np.hypot: (lambda t, y, a, b: t * a / _off_zero(y), lambda t, y, a, b: t * b / _off_zero(y)),
    np.arctan2: (
        lambda t, y, a, b: t * b / (a * a + b * b),
        lambda t, y, a, b: -t * a / (a * a + b * b),
    ),
    np.positive: (lambda t, y, x: t,),
    np.negative: (lambda t, y, x: -t,),
    np.absolute: (lambda t, y, x: t * np.sign(x),),
    np.square: (lambda t, y, x: 2 * t * x,),
    np.reciprocal: (lambda t, y, x: -t * y * y,),
    np.sqrt: (lambda t, y, x: t / (2 * _off_zero(y, _NEAR_ZERO**0.5)),),
    np.exp: (lambda t, y, x: t * y,),
    np.expm1: (lambda t, y, x: t * np.exp(x),),
    np.log: (lambda t, y, x: t / x,),
    np.log2: (lambda t, y, x: t / (x * np.log(2)),),
    np.log10: (lambda t, y, x: t / (x * np.log(10)),),
    np.log1p: (lambda t, y, x: t / (1 + x),),
    np.sin: (lambda t, y, x: t * np.cos(x),),
    np.cos: (lambda t, y, x: -t * np.sin(x),),
    np.tan: (lambda t, y, x: t * (1 + y * y),),
    np.arcsin: (lambda t, y, x: t / np.sqrt(1 - x * x),),
    np.arccos: (lambda t, y, x: -t / np.sqrt(1 - x * x),),
    np.arctan: (lambda t, y, x: t / (1 + x * x),),
    np.sinh: (lambda t, y, x: t * np.cosh(x),),
    np.cosh: (lambda t, y, x: t * np.sinh(x),),
    np.tanh: (lambda t, y, x: t * (1 - y * y),),
    expit: (lambda t, y, x: t * y * expit(-x),),
}
ENTRYWISE = {ufunc: _entrywise(ufunc, *rules) for ufunc, rules in _SLOPES.items()}
select = _entrywise(
    _select,
    lambda t, y, a, b, mask: np.where(mask, t, 0.0),
    lambda t, y, a, b, mask: np.where(mask, 0.0, t),
)


def _shared_by_ties(x: Any, out: Any, axis: Any) -> Any:
    ties = plain(x) == plain(out)
    return ties / ties.sum(axis, keepdims=True)


def _length(x: Any, axis: Any, keepdims: Any) -> Any:
    scale = _off_zero(np.max(np.abs(x), axis, keepdims=keepdims, initial=0.0))
    return scale * np.sqrt(np.sum((x / scale) ** 2, axis, keepdims=keepdims))


add_up = _with_axes(total)
largest = _reduction(np.max, _shared_by_ties)
smallest = _reduction(np.min, _shared_by_ties)
length = _reduction(_length, lambda x, out, axis: x / _off_zero(out))


def logsumexp(x: Any, axis: Any = None) -> Any:
    """log(sum(exp(x))) along an axis, with no overflow.

    Args:
        x: An array.
        axis: The axis to sum along, by default all.

    Returns:
        An array without that axis.

    >>> float(logsumexp(np.array([1000.0, 0.0])))
    1000.0
    """
    shift = np.max(plain(x), axis, keepdims=True)
    shift = np.where(np.isfinite(shift), shift, 0.0)
    return np.log(np.sum(np.exp(x - shift), axis)) + shift.squeeze(axis)
