"""Delays: finding them in a function of s or z, and counting them in whole periods."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from sympy import Add, Expr, Ge, Gt, Le, S, Symbol, ceiling, exp
from sympy.core.relational import Relational

from symctl.errors import MAX_DELAY, CannotDeriveError, InputError
from symctl.numeric.assumptions import Assumptions
from symctl.symbols import multiply, spell, symbols_in

_MAX_DELAYS = 50


def by_delay(value: Expr, variable: str, label: str, *, strict: bool = True) -> dict[Expr, Expr]:
    """Split a function into rational ones, by the tau of exp(-s tau), or by the symbolic n of z^-n.

    Unless `strict`, a form that values for the parameters may yet mend, such as 1/s^m, is let through.
    """
    x = next((symbol for symbol in value.free_symbols if symbol.name == variable), None)
    if x is None or value == x:
        return {S.Zero: value}
    if value.func is exp and variable == "s" and not (delay := -value.exp.diff(x)).has(x):
        return {delay: exp(value.exp.subs(x, 0))}
    if value.is_Pow and value.base == x and variable == "z" and value.exp.free_symbols and not value.exp.has(x):
        whole, rest = value.exp.as_coeff_Add()
        return {-rest: x**whole}
    if value.is_Pow and value.exp.free_symbols and not value.exp.has(x):
        if strict:
            raise CannotDeriveError(f"{label} holds {spell(value)}. Give its exponent a whole value.")
        return {S.Zero: value}
    if not (value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer)):
        raise InputError(f"{label} must be a ratio of polynomials in {variable}, but it holds {spell(value)}.")
    parts = [by_delay(part, variable, label, strict=strict) for part in value.args[: 1 if value.is_Pow else None]]
    if all(set(part) == {0} for part in parts):
        return {S.Zero: value}
    if value.is_Pow and len(parts[0]) == 1:
        return {delay * value.exp: rest**value.exp for delay, rest in parts[0].items()}
    if value.is_Pow and value.exp < 0:
        raise CannotDeriveError(f"{label} has a delay inside its denominator, so it has no finite set of poles.")
    return _added(x for part in parts for x in part.items()) if value.is_Add else _product(parts, value)


def _added(pairs: Iterable[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    groups = defaultdict(list)
    for delay, rest in pairs:
        groups[delay].append(rest)
    if len(groups) > _MAX_DELAYS:
        raise CannotDeriveError(f"There are more than {_MAX_DELAYS} different delays, which is the limit.")
    return {delay: Add(*group) for delay, group in groups.items()}


def _product(parts: list[dict[Expr, Expr]], value: Expr) -> dict[Expr, Expr]:
    result = {S.Zero: S.One}
    for part in parts * (int(value.exp) if value.is_Pow else 1):
        result = _added((a + b, multiply(x, y)) for a, x in result.items() for b, y in part.items())
    return result


class Shift(NamedTuple):
    """A delay. One that was written in samples, like the n of step(k - n), is a whole number of them."""

    periods: Expr
    in_samples: bool

    @classmethod
    def of_delay(cls, delay: Expr, period: Expr) -> "Shift":
        """A delay in time is in samples if a symbolic period cancels out of it, as in n T."""
        periods = (delay / period).expand() if delay != 0 else S.Zero
        return cls(periods, bool(period.free_symbols) and not periods.has(*period.free_symbols))


def settled(shifts: Iterable[Shift], period: Expr, given: Assumptions) -> tuple[Assumptions, list[Relational]]:
    """Return assumptions under which every shift has a definite count of whole periods, and what they add."""
    whole = set(given.whole)
    needs: list[Relational] = []
    for periods, in_samples in dict.fromkeys(shifts):
        periods = periods.expand()
        symbols = symbols_in([periods])
        is_linear = all(x.is_number or x.as_coeff_Mul()[1].is_Symbol for x in Add.make_args(periods))
        if not symbols:
            continue
        current = Assumptions([*given.relations, *needs], whole)
        counts = {ceiling(periods.xreplace(point)) for point in islice(current.points(symbols), 30)}
        if len(counts) > 1 and is_linear and (in_samples or all(x.is_integer for x in symbols)):
            whole.update(symbols)
            needs += [Ge(periods, 0, evaluate=False)]
        else:
            count, delay = counts.pop() if len(counts) == 1 else S.One, (periods * period).expand()
            needs += [Gt(delay, (count - 1) * period, evaluate=False), Le(delay, count * period, evaluate=False)]
    needs = unproven(needs, given)
    return Assumptions([*given.relations, *needs], whole), needs


def unproven(needs: Iterable[Relational], given: Assumptions) -> list[Relational]:
    """Return those of some inequalities that the assumptions neither state nor prove."""
    stated = {(r.gts - r.lts, "=" in r.rel_op) for r in given.relations if r.rel_op != "!="}
    needs = [r for r in needs if not stated & {(r.gts - r.lts, False), (r.gts - r.lts, "=" in r.rel_op)}]
    return [r for r in needs if r.free_symbols and not given.proves_positive(r.gts - r.lts)]


def whole_periods(periods: Expr, assumptions: Assumptions) -> Expr:
    """Round a shift up, under assumptions that `settled` gave."""
    if periods.is_Integer and abs(periods) <= MAX_DELAY:
        return periods
    periods = periods.expand()
    symbols = symbols_in([periods])
    if symbols and all(x in assumptions.whole or x.is_integer for x in symbols):
        number, rest = periods.as_coeff_Add()
        if not all(term.as_coeff_Mul()[0].is_Integer for term in Add.make_args(rest)):
            raise CannotDeriveError(f"It is not known whether {spell(periods)} is a whole number of periods.")
        return ceiling(number) + rest
    count = ceiling(periods.xreplace(next(assumptions.points(symbols))) if symbols else periods)
    if abs(count) > MAX_DELAY:
        raise InputError(f"The delay is {spell(count)} periods; the limit is {MAX_DELAY:,}.")
    return count


class Lag(NamedTuple):
    """A delay of `count` periods less `advance`, where 0 <= advance < T."""

    count: Expr
    advance: Expr

    @classmethod
    def of(cls, delay: Expr, period: Expr, assumptions: Assumptions) -> "Lag":
        count = whole_periods(delay / period, assumptions)
        advance = (count * period - delay).expand()
        if count.is_number and (count < 0 or (count == 0 and advance != 0)):
            raise InputError(f"A delay cannot be negative, but it is {spell(delay)}.")
        return cls(count, advance)


def index_for(expressions: Iterable[Expr]) -> Symbol:
    """Return the symbol that counts samples: k, unless a parameter has that name."""
    taken = {symbol.name for symbol in symbols_in(expressions)}
    return Symbol(next(name for name in ("k", "n", "i", "k_0", "k_00") if name not in taken))
