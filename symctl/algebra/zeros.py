"""The real zeros of a function of one symbol, exactly, and the set on which some inequalities hold."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

from sympy import Abs, ConditionSet, Expr, Interval, Max, Min, Mul, S, Symbol, Union, exp, gcd, log

from symctl.algebra import polar
from symctl.algebra.logic import Atom, Logic, Statement, all_of, conjuncts, written
from symctl.algebra.monomials import by_power
from symctl.algebra.names import LONG
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.numeric.assumptions import SIGNS, Assumptions
from symctl.numeric.calculator import Calculator, exact
from symctl.numeric.evaluation import UNKNOWN, Crossing, Evaluator, is_implicit
from symctl.numeric.waves import BITS, Undecided, Waves
from symctl.symbols import entrywise, holders, nodes, replace, size, statement, symbols_in, z

_MAX_SOLVED = 80  # nodes in a function whose zero is worth a formula
_MAX_END = 25  # nodes in an end that needs no name

Span = tuple[Expr, Expr]


def real_roots(polynomial: Expr, x: Symbol) -> list[Expr]:
    """Return the distinct real roots of a polynomial whose coefficients are numbers."""
    if not (moving := holders(polynomial, x)):
        return []
    scope = Scope.of([z])
    long = (part for node in moving for part in node.args if part not in moving and size(part) > _MAX_SOLVED)
    names = {part: scope.names.define(LONG, part) for part in long}  # or they would be multiplied out
    function = Rational.of(scope, 1 / replace(polynomial, {**names, x: z}))
    real = (e for mode in function.poles for e in mode.eigenvalues if e.frequency is None or e.hyperbolic)
    return [function.work.names.resolve(value) for e in real for value in polar.values(function.work, e)]


def crossing(f: Expr, x: Symbol, waves: Waves, bracket: tuple[Any, Any]) -> Expr:
    """Return the zero of f in a bracket of its waves: by a formula if f is a quadratic in x or in e^(c x)."""
    growths = [node for node in holders(f, x) if node.func is exp]
    rates = [node.exp / x for node in growths]
    candidates = []
    if size(f) <= _MAX_SOLVED and len(waves.terms) <= 3 and _is_polynomial(f, x):
        candidates = real_roots(f, x) if all(j < 3 for _, j, _ in waves.terms) else []
    elif size(f) <= _MAX_SOLVED and rates and all((rate / rates[0]).is_Rational for rate in rates):
        unit = rates[0] * reduce(gcd, (rate / rates[0] for rate in rates))
        powers = [0, *(rate / unit for rate in rates)]
        plain = replace(f, {node: z ** (rate / unit) for node, rate in zip(growths, rates, strict=True)})
        if x not in plain.free_symbols and max(powers) - min(powers) <= 2:
            roots = real_roots((plain * z ** -min(powers)).expand(), z)
            candidates = [-log(1 / root) / unit if root < 1 else log(root) / unit for root in roots if root > 0]
    inside = (c for c in candidates if bracket[0] < Calculator(Evaluator(), BITS).number(c) < bracket[1])
    return next(inside, None) or Crossing(replace(f, {x: UNKNOWN}), *waves.short_bracket(*bracket))


def solution_set(logic: Logic, claim: Statement, x: Symbol) -> tuple[Any, list[Any]]:
    """Return the set of x on which some strict inequalities hold, and those of them that do not hold x.

    The ends may be names. Where no ends are found, the set is a ConditionSet.
    """
    work, claim = logic.work, logic.simplified(claim)
    if claim is False:
        return S.EmptySet, []
    resolved = {part: entrywise(work.names.resolve, logic.write(part)) for part in conjuncts(claim)}
    varying = [part for part, whole in resolved.items() if holders(whole, x)]
    others = logic.relations(all_of(part for part in resolved if part not in varying))
    low, high = work.assumptions.bounds(x)
    varying += _assumed(work.assumptions, x)
    whole = (S.NegativeInfinity if low is None else low, S.Infinity if high is None else high)
    atoms = [Atom(work.names.resolve(part.value), part.signs) for part in varying if isinstance(part, Atom)]
    is_numeric = all(symbols_in([atom.value]) == [x] for atom in atoms)
    try:
        if len(atoms) < len(varying):
            raise Undecided
        spans = _spans(atoms, x, whole) if is_numeric else _linear(logic, atoms, x, whole)
    except Undecided:
        return statement(ConditionSet, x, written(all_of(varying)), Interval.open(*whole)), others

    def is_open(end: Expr) -> Any:
        is_bound = end in (low, high) and not work.assumptions.excludes(x, end)
        return S(not (is_bound and is_numeric and all(_holds_at(a, x, end) for a in atoms)))

    def named(end: Expr) -> Expr:
        is_plain = size(end) <= _MAX_END and not any(is_implicit(node) for node in nodes([end]))
        is_plain = is_plain or (not work.scope.closed_forms and not symbols_in([end]))  # it becomes a named number
        if isinstance(end, Max | Min) and not is_plain:
            return end.func(*map(named, end.args), evaluate=False)
        return end if is_plain else work.names.define((f"{x.name}_end", "c"), end)

    intervals = [statement(Interval, named(a), named(b), is_open(a), is_open(b)) for a, b in spans]
    return statement(Union, *intervals) if len(intervals) > 1 else intervals[0] if intervals else S.EmptySet, others


def _assumed(assumptions: Assumptions, x: Symbol) -> list[Atom]:
    """Return what is assumed of x besides its bounds. The inequalities may have been simplified by it."""
    found = []
    for r in assumptions.relations:
        is_bound = r.rel_op != "!=" and x in r.args and r.free_symbols == {x} and any(side.is_number for side in r.args)
        if x in r.free_symbols and not is_bound:
            is_size = all(isinstance(side, Abs) or side.is_nonnegative for side in r.args)
            left, right = (
                (side.args[0] if isinstance(side, Abs) else side) ** 2 if is_size else side for side in r.args
            )
            found.append(Atom(left - right, frozenset(SIGNS[r.rel_op])))
    return found


def _is_polynomial(f: Expr, x: Symbol) -> bool:
    return all(y == x or y.is_Add or y.is_Mul or (y.is_Pow and y.exp.is_Integer and y.exp > 0) for y in holders(f, x))


def _holds_at(atom: Atom, x: Symbol, value: Expr) -> bool:
    (number,) = Evaluator({x: value}).values([atom.value], 3)
    return not number.imag and (number > 0) - (number < 0) in atom.signs


def _spans(atoms: Sequence[Atom], x: Symbol, whole: Span) -> list[Span]:
    """Narrow the range by each inequality in turn. One that oscillates for ever waits for the others to bound it."""
    spans, pending = [whole], sorted(atoms, key=lambda atom: not _is_polynomial(atom.value, x))
    while pending and spans:
        waiting = []
        for atom in pending:
            try:
                spans = [piece for span in spans for piece in _pieces(atom, x, span)]
            except Undecided:
                waiting.append(atom)
        if len(waiting) == len(pending):
            raise Undecided
        pending = waiting
    return spans


def _pieces(atom: Atom, x: Symbol, span: Span) -> list[Span]:
    calculator = Calculator(Evaluator(), BITS)

    def number(end: Expr) -> Any:
        return calculator.context.inf * (1 if end > 0 else -1) if end in _INFINITIES else calculator.number(end)

    low, high = map(number, span)
    factors = {factor.as_base_exp()[0] if factor.is_Pow else factor for factor in Mul.make_args(atom.value)}
    found = [zero for f in factors for zero in _zeros(f, x, low, high)]
    ends = [(low, span[0])]
    for value, zero in sorted(((number(zero), zero) for zero in found), key=lambda pair: pair[0]):
        slack = calculator.context.ldexp(abs(value), -BITS // 2)
        ends += [(value, zero)] * (ends[-1][0] + slack < value < high - slack)
    kept = []
    for (a, start), (b, end) in pairwise([*ends, (high, span[1])]):
        inside = min(b - 1, 1) if start in _INFINITIES else a + 1 if end in _INFINITIES else (a + b) / 2
        kept += [(start, end)] * _holds_at(atom, x, exact(calculator.context.mpf(inside)))
    return kept


_INFINITIES = (S.Infinity, S.NegativeInfinity)


def _zeros(f: Expr, x: Symbol, low: Any, high: Any) -> list[Expr]:
    if _is_polynomial(f, x):
        return real_roots(f, x)
    waves = Waves.of(f, x)
    found = [] if waves(waves.context.zero) else [S.Zero]
    for sign, function, a, b in ((1, waves, low, high), (-1, waves.mirrored(), -high, -low)):
        if b > 0:
            brackets = function.brackets(waves.context.mpf(max(a, 0)), None if waves.context.isinf(b) else b)
            found += [sign * crossing(replace(f, {x: sign * x}), x, function, bracket) for bracket in brackets]
    return found


def _linear(outer: Logic, atoms: Sequence[Atom], x: Symbol, whole: Span) -> list[Span]:
    """With other parameters, ends are found where each inequality is linear in x, with a slope of known sign."""
    work = workspace(outer.work.scope, [x, *(atom.value for atom in atoms)])
    logic, (index,) = Logic(work), work.read(x).generators
    ends = [[work.read(end)] if end not in _INFINITIES else [] for end in whole]
    for atom in atoms:
        value = work.read(atom.value)
        terms = by_power(value, index)
        inside = {i for c in terms.values() for i in c.generators}
        if len(atom.signs) > 1 or max(terms) != 1 or any(work.field.generators[i].value.has(x) for i in inside):
            raise Undecided
        is_lower = logic.holds(terms[1] * min(atom.signs), ">")
        if not isinstance(is_lower, bool) or logic.holds(terms[1], "!=") is not True:
            raise Undecided
        ends[not is_lower].append(-terms.get(0, work.field.zero) / terms[1])
    found = []
    for side, extreme, operator, infinity in zip(ends, (Max, Min), (">=", "<="), whole, strict=True):
        kept = list(side)
        for end in side:
            if any(other is not end and logic.holds(other - end, operator) is True for other in kept):
                kept.remove(end)
        shown = [work.form.product(end) for end in kept]
        found.append(extreme(*shown, evaluate=False) if len(kept) > 1 else shown[0] if kept else infinity)
    is_empty = any(logic.holds(a - b, ">=") is True for a in ends[0] for b in ends[1])
    return [] if is_empty else [(found[0], found[1])]
