"""What is assumed of the parameters: seeded points that respect it, and signs that follow from it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from random import Random
from typing import Any

from sympy import And, Dummy, Expr, Gt, Or, Rational, Symbol, exp
from sympy.core.relational import Relational

from symctl.errors import DoesNotExistError, InputError
from symctl.numeric.evaluation import Evaluator, Point
from symctl.symbols import nodes, replace, spell, symbols_in

SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "!=": {-1, 1}, "==": {0}}  # of lhs - rhs
_ATTEMPTS = 3000


def holds(relation: Any, point: Point) -> bool:
    """Tell whether an inequality, or a statement made of them, is true at a point."""
    if isinstance(relation, And | Or):
        return (all if isinstance(relation, And) else any)(holds(part, point) for part in relation.args)
    if not isinstance(relation, Relational):
        return bool(relation)
    difference = relation.lhs - relation.rhs
    is_rational = all(
        x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer) or not x.args for x in nodes([difference])
    )
    if is_rational and (value := difference.xreplace(point)).is_Rational:
        return (value.p > 0) - (value.p < 0) in SIGNS[relation.rel_op]
    try:
        (difference,) = Evaluator(point).values([difference], 3)
    except DoesNotExistError:
        return False
    if difference.imag:
        return bool(relation.rel_op == "!=")
    return (difference > 0) - (difference < 0) in SIGNS[relation.rel_op]


class Assumptions:
    """Inequalities on real parameters. What a SymPy symbol declares of itself, such as `positive`, counts too."""

    def __init__(self, relations: Iterable[Relational] = (), whole: Iterable[Symbol] = ()) -> None:
        self.relations = tuple(relations)
        self.whole = frozenset(whole)  # the symbols that are whole numbers without declaring it
        self._evaluators: dict[tuple[Any, ...], Evaluator] = {}

    def points(
        self, symbols: Sequence[Symbol], *, positive: bool = False, sizes: Mapping[Symbol, Expr] | None = None
    ) -> Iterator[Point]:
        """Yield the same random points every time.

        Where the assumptions allow, the first is all positive, the second all negative and the rest have mixed signs,
        unless `positive` asks for positive ones throughout. `sizes` says how large a symbol should best be.
        """
        symbols = symbols_in([*symbols, *self.relations])
        random = Random(0)
        for count in range(_ATTEMPTS):
            negative = 0 if positive or count == 0 else 1 if count == 1 else 0.5
            for attempt in range(_ATTEMPTS):
                chance = negative if attempt < 40 else 0.5 * (attempt % 2)
                decades = 1 + attempt // 100 if attempt >= 20 else 0.5
                point = {x: self._draw(x, random, chance, decades, (sizes or {}).get(x, 1)) for x in symbols}
                if all(holds(relation, point) for relation in self.relations):
                    yield point
                    break
            else:
                listing = ", ".join(f"{spell(r.lhs)} {r.rel_op} {spell(r.rhs)}" for r in self.relations)
                raise InputError(f"No values were found that satisfy {listing}. Check for a contradiction.")

    def _draw(self, symbol: Symbol, random: Random, negative: float, decades: float, size: Any) -> Expr:
        value = Rational(random.randrange(10_000, 100_000), 31_607) * size
        value *= Rational(10) ** round(random.uniform(-decades, decades))
        if symbol.is_integer or symbol in self.whole:
            return Rational(random.randrange(1, 7) * (-1 if random.random() < negative else 1) * int(decades + 0.5))
        sign = -1 if random.random() < negative else 1
        low, high = self.bounds(symbol)
        for candidate in (sign * value, -sign * value):
            if (low is None or candidate > low) and (high is None or candidate < high):
                return candidate
        if low is not None and high is not None:
            return low + (high - low) * Rational(random.randrange(1, 9973), 9973)
        return low + value if low is not None else high - value

    def bounds(self, symbol: Symbol) -> tuple[Any, Any]:
        """Return the tightest numbers that are assumed to lie below and above a symbol, or None."""
        lows = [Rational(0)] if symbol.is_nonnegative else []
        highs = [Rational(0)] if symbol.is_nonpositive else []
        for r in self.relations:
            if r.rel_op != "!=" and r.gts == symbol and r.lts.is_number:
                lows.append(r.lts)
            if r.rel_op != "!=" and r.lts == symbol and r.gts.is_number:
                highs.append(r.gts)
        return max(lows, default=None), min(highs, default=None)

    def vanishes(self, expression: Expr) -> bool:
        """Tell whether an expression is zero throughout, judging by hundreds of digits at several points."""
        symbols = symbols_in([expression])
        for point in islice(self.points(symbols), 6 if symbols else 1):
            try:
                if self._evaluators.setdefault(tuple(point.items()), Evaluator(point)).values([expression], 3)[0]:
                    return False
            except DoesNotExistError:
                continue
        return True

    def usually_negative(self, expression: Expr) -> bool:
        """Tell whether an expression is negative for positive parameters. This picks a form; it proves nothing."""
        symbols = symbols_in([expression])
        points = islice(self.points(symbols, positive=True), 24 if symbols else 1)
        return all(holds(Gt(0, expression, evaluate=False), point) for point in points)

    def proves_nonzero(self, expression: Expr) -> bool:
        """Tell whether an expression is certainly not zero."""
        for relation in self.relations:
            difference = relation.lhs - relation.rhs
            if relation.rel_op in ("<", ">", "!=") and expression in (difference, -difference):
                return True
        return self.proves_positive(expression) or self.proves_positive(-expression)

    def proves_positive(self, expression: Expr) -> bool:
        """Tell whether an expression is certainly positive, from the range of each symbol alone."""
        if not expression.free_symbols:
            return holds(Gt(expression, 0, evaluate=False), {})
        if any(r.rel_op in ("<", ">") and r.gts - r.lts == expression for r in self.relations):
            return True
        value = self.within_ranges(expression)
        if value.is_positive:
            return True
        if isinstance(bare := (1 - value).as_coeff_Mul()[1], exp) and bare == 1 - value:  # 1 - e^x
            return bool(bare.exp.is_negative)
        if value.count_ops() > 60:
            return False
        numerator, denominator = value.as_numer_denom()
        return bool((numerator.expand() / denominator).is_positive)

    def within_ranges(self, expression: Expr) -> Expr:
        """Return an expression in new symbols that declare their signs, and cover the range of each old one."""
        stand_ins = {}
        for symbol in symbols_in([expression]):
            low, high = self.bounds(symbol)
            u, v = (Dummy(**{"positive" if self.excludes(symbol, x) else "nonnegative": True}) for x in (high, low))
            if low is not None and high is not None:
                stand_ins[symbol] = (low * u + high * v) / (u + v)
            elif low is not None or high is not None:
                stand_ins[symbol] = low + v if high is None else high - u
            else:
                stand_ins[symbol] = Dummy(real=True, nonzero=self.excludes(symbol, 0) or None)
        return replace(expression, stand_ins)

    def excludes(self, symbol: Symbol, value: Any) -> bool:
        declared = value == 0 and symbol.is_zero is False
        return declared or any(r.rel_op in ("<", ">", "!=") and set(r.args) == {symbol, value} for r in self.relations)
