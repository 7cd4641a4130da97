"""Decide the sign of a rational function, exactly, over the ranges of its unknowns.

Each bounded unknown is written in terms of a positive one, as a step under 1/L is u/(L(1 + u)).
The sign of a polynomial in positive unknowns can then mostly be read off its coefficients.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Any

import sympy
from sympy.polys.fields import FracField

from optlib.analysis.proofs.expressions import ONE, Expr, Power, Range, Root

_MOST_MULTIPLIERS = 12
_SAMPLES = 150
_SIZES = [sympy.Rational(size) for size in ("1", "2", "1/2", "4", "1/4", "20", "1/20")]
_EXTREMES = [sympy.Integer(10) ** power for power in (2, -2, 4, -4, 9, -9)]


def unknowns(expression: Expr) -> set[Expr]:
    if expression.is_Add or expression.is_Mul or expression.is_Pow:
        return set().union(*map(unknowns, expression.args))
    return set() if expression.is_Rational else {expression}


def field_of(expressions: Iterable[Expr]) -> Any:
    """The rational functions of all their unknowns, in which arithmetic is quick."""
    return _field(frozenset().union(*map(unknowns, expressions)))


@lru_cache(maxsize=512)
def _field(generators: frozenset[Expr]) -> Any:
    return FracField(sorted(generators, key=sympy.default_sort_key), sympy.QQ)


@lru_cache(maxsize=20_000)
def _fraction(expression: Expr) -> Any:
    """As an element of its field. A cancellation is dear, so there is only one, at the end."""
    field = field_of([expression])
    ring, generators = field.ring, dict(zip(field.symbols, field.ring.gens, strict=True))

    def quotient(part: Expr) -> tuple[Any, Any]:
        if part in generators or part.is_Rational:
            return generators.get(part) or ring(part), ring.one
        if part.is_Pow and part.exp.is_Integer:
            top, bottom = quotient(part.base)[:: 1 if part.exp > 0 else -1]
            return top ** abs(int(part.exp)), bottom ** abs(int(part.exp))
        if not (part.is_Add or part.is_Mul):
            whole = field.from_expr(part)
            return whole.numer, whole.denom
        (top, bottom), *others = map(quotient, part.args)
        for upper, lower in others:
            if part.is_Mul:
                top, bottom = top * upper, bottom * lower
            elif lower == bottom:
                top = top + upper
            else:
                _, own, other = bottom.cofactors(lower)
                top, bottom = top * other + upper * own, bottom * other
        return top, bottom

    top, bottom = quotient(expression)
    if not bottom:
        raise ZeroDivisionError(f"{expression} divides by zero")
    return field.new(top, bottom)


@lru_cache(maxsize=20_000)
def lowest_terms(expression: Expr) -> Expr:
    if expression.is_Atom:
        return expression
    return _fraction(expression).as_expr()


class Signs:
    """Signs over the ranges that `range_of` gives. The denominators are known not to vanish."""

    def __init__(self, range_of: Callable[[Expr], Range], is_index: Callable[[Expr], bool]) -> None:
        self.range_of, self.is_index = cache(range_of), is_index
        self.sign, self.never_zero = cache(self._sign), cache(self._never_zero)

    def nonnegative(self, expression: Expr) -> bool:
        return self.sign(expression) in (0, 1)

    def positive(self, expression: Expr) -> bool:
        return self.sign(expression) == 1 and self.never_zero(expression)

    def is_zero(self, expression: Expr) -> bool:
        expression = lowest_terms(expression)
        roots = {term for term in unknowns(expression) if isinstance(term, Root)}
        if len(roots) == 1:  # it is no rational function, so nothing else can cancel it
            top = _fraction(expression).numer
            return all(map(self.is_zero, _split(top, *roots)))
        return bool(expression == 0 or (roots and self.sign(expression) == 0))

    def _sign(self, expression: Expr) -> int | None:
        """1 or -1 if that is the sign almost everywhere, 0 for zero, and None if we cannot tell."""
        fraction = _fraction(expression)
        top = self._polynomial_sign(fraction.numer)
        bottom = self._polynomial_sign(fraction.denom) if top else 1
        return top * bottom if top is not None and bottom else None

    def _polynomial_sign(self, polynomial: Any) -> int | None:
        if polynomial.is_ground:
            return int(sympy.sign(polynomial.as_expr()))
        if root := self._last(a for a in _generators(polynomial) if isinstance(a, Root)):
            return self._sign_with_root(*_split(polynomial, root), root.args[0])
        constant, factors = _factors(polynomial)
        signs = [self._factor_sign(factor) for factor, power in factors if power % 2]
        return None if None in signs else (-1) ** (signs.count(-1) + (constant < 0))

    def _sign_with_root(self, a: Expr, b: Expr, square: Expr) -> int | None:
        """The sign of a + b sqrt(square): that of both terms, or else that of the larger."""
        first, second = self.sign(a), 0 if self.sign(square) == 0 else self.sign(b)
        if second == 0 or first == second:
            return first
        if first == 0:
            return second
        larger = self.sign(a**2 - b**2 * square)
        if larger == 0:
            return 0 if first and second else None
        return {1: first, -1: second, None: None}[larger]

    def _factor_sign(self, factor: Any) -> int | None:
        unknown = self._last(a for a in _generators(factor) if not a.is_Dummy)
        if unknown is None:
            return _sign_on_orthant(factor)
        signs = {self.sign(factor.as_expr().xreplace({unknown: x})) for x in self._inside(unknown)}
        return (signs.pop() or None) if len(signs) == 1 else None

    def _never_zero(self, expression: Expr) -> bool:
        """Whether it keeps off zero everywhere, at the closed ends of the ranges too."""
        top = _fraction(expression).numer
        if top.is_ground:
            return bool(top)
        if root := self._last(a for a in _generators(top) if isinstance(a, Root)):
            (a, b), square = _split(top, root), root.args[0]
            signs = {self.sign(a), self.sign(b)}
            if signs <= {0, 1} or signs <= {0, -1}:
                return self.never_zero(a) or self.never_zero(b * square)
            return self.never_zero(a**2 - b**2 * square)
        return all(self._factor_never_zero(factor) for factor, _ in _factors(top)[1])

    def _factor_never_zero(self, factor: Any) -> bool:
        unknown = self._last(a for a in _generators(factor) if not a.is_Dummy)
        if unknown is None:
            return _sign_on_orthant(factor) is not None
        low, high, closed = self.range_of(unknown)
        places = [*self._inside(unknown), *([0 * ONE] if low is high is None else closed)]
        return all(self.never_zero(factor.as_expr().xreplace({unknown: x})) for x in places)

    def _inside(self, unknown: Expr) -> list[Expr]:
        """The inside of its range, in terms of a new positive unknown."""
        (low, high, _), u = self.range_of(unknown), sympy.Dummy()
        if low is None:
            return [u, -u] if high is None else [high - u]
        return [low + u] if high is None else [(low + high * u) / (1 + u)]

    def _needs(self, unknown: Expr) -> set[Expr]:
        """The unknowns in its definition, or in the ends of its range."""
        ends = unknown.args if isinstance(unknown, Root | Power) else self.range_of(unknown)[:2]
        return set().union(*(unknowns(end) for end in ends if end is not None))

    def _rank(self, unknown: Expr) -> tuple[int, Any]:
        depth = max((1 + self._rank(other)[0] for other in self._needs(unknown)), default=0)
        return depth, sympy.default_sort_key(unknown)

    def _last(self, candidates: Iterable[Expr]) -> Expr:
        return max(candidates, key=self._rank, default=None)

    def samples(self, expressions: Iterable[Expr]) -> Iterator[dict[Expr, Expr]]:
        """Exact values of the unknowns within their ranges, the simplest first."""
        wanted = set().union(*map(unknowns, expressions))
        while more := set().union(*map(self._needs, wanted)) - wanted:
            wanted |= more
        order, rng = sorted(wanted, key=self._rank), random.Random(0)
        for attempt in range(_SAMPLES if order else 1):
            sizes = (_SIZES + _EXTREMES)[: 1 + (attempt + 7) // 8]
            values: dict[Expr, Expr] = {}
            for unknown in order:
                values[unknown] = self._draw(unknown, values, rng.choice(sizes), rng)
            yield values

    def _draw(self, unknown: Expr, values: dict[Expr, Expr], size: Expr, rng: Any) -> Expr:
        if isinstance(unknown, Root | Power):
            base, *exponent = (argument.xreplace(values) for argument in unknown.args)
            return base ** min(*exponent, 64) if exponent else sympy.sqrt(base)
        if self.is_index(unknown):
            return self.range_of(unknown).low + sympy.floor(size / 2)
        places = self._inside(unknown) * 3 + list(self.range_of(unknown).closed)
        place = rng.choice(places).xreplace(values)
        return place.xreplace(dict.fromkeys(place.free_symbols, size))


@lru_cache(maxsize=20_000)
def _factors(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """As `factor_list`, which is slow even on a monomial, the commonest case."""
    if len(polynomial) > 1:
        return polynomial.factor_list()
    powers = zip(polynomial.ring.gens, polynomial.degrees(), strict=True)
    return polynomial.LC, [(generator, power) for generator, power in powers if power]


def _generators(polynomial: Any) -> list[Expr]:
    return [a for a, n in zip(polynomial.ring.symbols, polynomial.degrees(), strict=True) if n > 0]


def _split(polynomial: Any, root: Expr) -> tuple[Expr, Expr]:
    """a and b such that the polynomial is a + b root."""
    position, parts = polynomial.ring.symbols.index(root), [0 * ONE, 0 * ONE]
    for n in range(max(polynomial.degree(position), 0) + 1):
        parts[n % 2] += polynomial.coeff_wrt(position, n).as_expr() * root.args[0] ** (n // 2)
    return parts[0], parts[1]


def _sign_on_orthant(polynomial: Any) -> int | None:
    """The strict sign of an irreducible polynomial, where all its unknowns are positive."""
    used = [polynomial.ring(unknown) for unknown in _generators(polynomial)]
    if _changes_sign(polynomial):  # most hopeless cases end here, before the dear tests
        return None
    product = polynomial
    for _ in range(_MOST_MULTIPLIERS if len(used) > 1 else 1):  # Pólya's test
        if len({coefficient > 0 for coefficient in product.values()}) == 1:
            return 1 if product.LC > 0 else -1
        product *= 1 + sum(used)
    if len(used) == 1 and not sympy.Poly(polynomial.as_expr()).count_roots(0):  # Sturm's
        return 1 if polynomial.LC > 0 else -1
    for u in (u for u in used if polynomial.degree(u) == 2 and len(used) > 1):
        c, b, a = (polynomial.coeff_wrt(u, n) for n in range(3))
        if b * b != 4 * a * c and _sign_on_orthant(b * b - 4 * a * c) == -1:
            return _sign_on_orthant(a)
    return None


def _changes_sign(polynomial: Any) -> bool:
    rng, signs = random.Random(0), set()
    for _ in range(20):
        point = [sympy.QQ(4 ** rng.randint(0, 6), 64) for _ in polynomial.ring.gens]
        signs.add(sum(c * math.prod(map(pow, point, n)) for n, c in polynomial.items()) > 0)
    return len(signs) > 1
