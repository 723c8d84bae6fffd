"""Every real zero of a sum of terms c x^j e^(rate x), such as 1 - T e^(-T) or a step response.

No zero can slip between test points: an interval is passed over only when Taylor's theorem, with a bound on its
remainder, keeps the function away from zero throughout, and the search ends where one term outweighs all the others.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property, reduce
from math import factorial
from typing import Any

from sympy import Expr, Rational, Symbol, cos, cosh, exp, sin, sinh

from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import Evaluator
from symctl.numeric.roots import refined
from symctl.symbols import holders

BITS = 320
_NEGLIGIBLE = 240  # bits below the terms that were added, from which their sum counts as zero
_TAYLOR_TERMS = 5
_MAX_INTERVALS = 4000
_MAX_ORDER = 60  # of a zero at an end
_MAX_TERMS = 2000
_HALVES = {cos: (1j, 0.5, 0.5), sin: (1j, -0.5j, 0.5j), cosh: (1, 0.5, 0.5), sinh: (1, 0.5, -0.5)}

Term = tuple[Any, int, Any]  # c, j and the rate; c and the rate may be complex


class Undecided(ArithmeticError):
    """The function is of another kind, touches zero without crossing it, or never settles on one side."""


class Waves:
    """A real function of x, for x from 0 up."""

    def __init__(self, context: Any, terms: Iterable[Term]) -> None:
        self.context = context
        groups: dict[Any, list[Term]] = {}
        for term in terms:
            groups.setdefault((term[1], *map(self._rounded, (term[2].real, term[2].imag))), []).append(term)
        sums = ((self._sum(c for c, _, _ in group), *group[0][1:]) for group in groups.values())
        self.terms = [term for term in sums if term[0]]
        if len(self.terms) > _MAX_TERMS:
            raise Undecided

    @classmethod
    def of(cls, expression: Expr, x: Symbol, calculator: Calculator | None = None) -> Waves:
        """Convert an expression whose only symbol is x."""
        source, moving = calculator or Calculator(Evaluator(), BITS), holders(expression, x)
        context = source.context

        @cache
        def convert(node: Expr) -> Waves:
            if node not in moving or node == x:
                return cls(
                    context, [(context.one, 1, context.zero) if node == x else (source.number(node), 0, context.zero)]
                )
            if node.is_Add:
                return cls(context, [term for part in node.args for term in convert(part).terms])
            if node.is_Mul:
                return reduce(cls.times, map(convert, node.args))
            if node.is_Pow and node.exp.is_Integer and node.exp > 0:
                return reduce(cls.times, [convert(node.base)] * int(node.exp))
            inner = convert(node.args[0]).terms if node.func in (exp, *_HALVES) else None
            if inner is None or any(j > 1 or rate for _, j, rate in inner):
                raise Undecided
            offset, slope = (context.fsum(c for c, j, _ in inner if j == power) for power in (0, 1))
            unit, *weights = _HALVES.get(node.func, (1, 1))
            units = zip((unit, -unit), weights, strict=False)
            return cls(context, [(weight * context.exp(u * offset), 0, u * slope) for u, weight in units])

        return convert(expression)

    def _rounded(self, value: Any) -> int:
        return int(self.context.nint(self.context.ldexp(value, _NEGLIGIBLE // 2)))

    def _sum(self, values: Iterable[Any]) -> Any:
        values = list(values)
        total = self.context.fsum(values)
        is_zero = not total or self.context.mag(total) < max(map(self.context.mag, values)) - _NEGLIGIBLE
        return self.context.zero if is_zero else total

    def times(self, other: Waves) -> Waves:
        return Waves(self.context, [(a * b, i + j, p + q) for a, i, p in self.terms for b, j, q in other.terms])

    def mirrored(self) -> Waves:
        """Return f(-x)."""
        return Waves(self.context, [(c * (-1) ** j, j, -rate) for c, j, rate in self.terms])

    def plus(self, constant: Any) -> Waves:
        return Waves(self.context, [*self.terms, (constant, 0, self.context.zero)])

    @cached_property
    def slope(self) -> Waves:
        pairs = ([(c * rate, j, rate), (c * j, max(j - 1, 0), rate)] for c, j, rate in self.terms)
        return Waves(self.context, [term for pair in pairs for term in pair])

    def _derivatives(self, first: int, count: int) -> list[Waves]:
        found = [self]
        while len(found) < first + count:
            found.append(found[-1].slope)
        return found[first:]

    def __call__(self, x: Any, growths: dict[Any, Any] | None = None) -> Any:
        growths = {} if growths is None else growths
        for _, _, rate in self.terms:
            if rate not in growths:
                growths[rate] = self.context.exp(rate * x)
        return self._sum((c * x**j * growths[rate]).real for c, j, rate in self.terms)

    def bound(self, low: Any, high: Any) -> Any:
        """Return a bound on |f| between two points."""
        context = self.context
        with context.workprec(30):
            sizes = (abs(c) * high**j * context.exp(max(r.real * low, r.real * high)) for c, j, r in self.terms)
            return context.fsum(sizes) * 1.001

    def _keeps_sign(self, order: int, low: Any, high: Any, growths: dict[Any, Any]) -> bool:
        """Tell whether the derivative of this order is surely not zero between two points."""
        middle, radius = (low + high) / 2, (high - low) / 2
        first, *others, last = self._derivatives(order, _TAYLOR_TERMS + 1)
        sizes = [*(abs(f(middle, growths)) for f in others), last.bound(low, high)]
        drift = sum(size * radius**n / factorial(n) for n, size in enumerate(sizes, 1))
        return bool(abs(first(middle, growths)) > drift * 1.001)

    def _order_at(self, x: Any) -> int:
        f, order = self, 0
        while not f(x):
            f, order = f.slope, order + 1
            if order > _MAX_ORDER:
                raise Undecided
        return order

    def brackets(self, low: Any, high: Any = None) -> Iterator[tuple[Any, Any]]:
        """Yield, from left to right, an interval around each zero strictly between two points, or above one."""
        high = max(self._settled(), 2 * low) if high is None else high
        at_low, at_high = self._order_at(low), self._order_at(high)
        pending = [(low, high)]
        for _ in range(_MAX_INTERVALS):
            if not pending:
                return
            (a, b), growths = pending.pop(), dict[Any, Any]()
            orders = [order for order, is_end in ((at_low, a == low), (at_high, b == high)) if order and is_end]
            if len(orders) < 2 and self._keeps_sign(sum(orders), a, b, growths):
                continue
            if not orders and self._keeps_sign(1, a, b, growths):
                yield from [(a, b)] if self(a) * self(b) < 0 else []
                continue
            if b - a < self.context.ldexp(b, -_NEGLIGIBLE // 3):
                break
            middle = a + (b - a) / self.context.sqrt(4.1)  # off centre, so that it is not itself a zero
            pending += [(middle, b), (a, middle)]
        raise Undecided

    def _settled(self) -> Any:
        """Return a point beyond which there is no zero."""
        context = self.context
        ranked = [((self._rounded(rate.real), j), (c, j, rate)) for c, j, rate in self.terms]
        top = max((rank for rank, _ in ranked), default=None)
        leading = [term for rank, term in ranked if rank == top]
        margin = self._sum(abs(c) * (-1 if self._rounded(rate.imag) else 1) for c, _, rate in leading)
        if margin <= 0:
            raise Undecided
        _, power, growth = leading[0]
        rest = [(abs(c), j - power, rate.real - growth.real) for rank, (c, j, rate) in ranked if rank != top]
        x = max([context.one, *(-j / rate for _, j, rate in rest if j > 0)])  # from here on, each share falls
        while context.fsum(c * x**j * context.exp(rate * x) for c, j, rate in rest) >= margin:
            x *= 1.5
        return x

    def zero(self, low: Any, high: Any) -> Any:
        """Return the zero in one of the `brackets`."""
        return refined(self.context, self, low, high)

    def short_bracket(self, low: Any, high: Any) -> tuple[Rational, Rational]:
        """Return short decimals on either side of the zero in one of the `brackets`."""
        context, x = self.context, self.zero(low, high)
        places = 2 - int(context.floor(context.log10(x)))
        while not low < x - 2 * context.mpf(10) ** -places < x + 2 * context.mpf(10) ** -places < high:
            places += 1
        nearest = int(context.nint(x * context.mpf(10) ** places))
        return (nearest - 1) * Rational(10) ** -places, (nearest + 1) * Rational(10) ** -places
