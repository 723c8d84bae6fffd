"""The signs that an expression can have under some assumptions. A sign is ruled out only by a proof."""

from collections.abc import Iterator
from itertools import product

from sympy import Abs, Add, Dummy, Expr, Gt, I, Le, Poly, Rel, S, Symbol, cos, cosh, exp, sin, sinh
from sympy.core.relational import Relational

from symctl.errors import SymctlError
from symctl.numeric.assumptions import SIGNS, Assumptions, holds
from symctl.numeric.calculator import Calculator, exact
from symctl.numeric.evaluation import Evaluator
from symctl.numeric.waves import BITS, Undecided, Waves
from symctl.symbols import nodes, replace, size, symbols_in

Signs = frozenset[int]
ANY: Signs = frozenset((-1, 0, 1))

_MAX_SIZE = 150  # nodes in an expression that is worth multiplying out
_MAX_SPLITS = 4


def times(a: Signs, b: Signs) -> Signs:
    return frozenset(x * y for x in a for y in b)


def possible_signs(assumptions: Assumptions, expression: Expr) -> Signs:
    """Return some of -1, 0 and 1; all three if nothing is known, or if the value may be complex."""
    if not symbols_in([expression]):
        (value,) = Evaluator().values([expression], 3)
        return ANY if value.imag else frozenset([(value > 0) - (value < 0)])
    if size(expression) > 10 * _MAX_SIZE or _is_free(assumptions, expression):
        return ANY
    return frozenset().union(*(_signs(case, expression) for case in _cases(assumptions, expression)))


def _is_free(assumptions: Assumptions, expression: Expr) -> bool:
    """Tell whether an expression is a number plus a multiple of a symbol of which nothing is known."""
    moving = [term for term in Add.make_args(expression) if term.free_symbols]
    x = moving[0].as_independent(*moving[0].free_symbols)[1] if len(moving) == 1 else None
    if x is None or not x.is_Symbol or x != Symbol(x.name) or x in assumptions.whole:
        return False
    return not any(x in relation.free_symbols for relation in assumptions.relations)


def _cases(assumptions: Assumptions, expression: Expr) -> Iterator[Assumptions]:
    """Write |x| < c as two inequalities, and take the two sides of |x| > c in turn."""
    options: list[list[list[Relational]]] = []
    for r in assumptions.relations:
        sides = []
        if r.rel_op != "!=" and r.free_symbols & expression.free_symbols:
            operator = "<=" if "=" in r.rel_op else "<"
            if isinstance(r.lts, Abs):
                x = r.lts.args[0]
                sides = [[Rel(-r.gts, x, operator, evaluate=False), Rel(x, r.gts, operator, evaluate=False)]]
            elif isinstance(r.gts, Abs) and sum(len(option) > 1 for option in options) < _MAX_SPLITS:
                x = r.gts.args[0]
                sides = [[Rel(x, -r.lts, operator, evaluate=False)], [Rel(r.lts, x, operator, evaluate=False)]]
        options.append([[r, *side] for side in sides or [[]]])
    for choice in product(*options):
        case = Assumptions(r for relations in choice for r in relations)
        if not any(_is_empty(case, symbol) for symbol in symbols_in([expression])):
            yield case


def _is_empty(assumptions: Assumptions, symbol: Symbol) -> bool:
    low, high = assumptions.bounds(symbol)
    if low is None or high is None:
        return False
    return bool(low > high or (low == high and assumptions.excludes(symbol, low)))


def _signs(assumptions: Assumptions, x: Expr) -> Signs:
    if not x.free_symbols:
        return possible_signs(assumptions, x)
    if x.is_Mul:
        found = frozenset([1])
        for factor in x.args:
            found = times(found, _signs(assumptions, factor))
        if len(found) == 1:
            return found
    found = ANY if not x.is_Mul else found
    for method in _METHODS:
        found &= method(assumptions, x)
        if len(found) <= 1:
            break
    return found


def _as_assumed(assumptions: Assumptions, x: Expr) -> Signs:
    """Compare with each assumption: a + b > 1 makes 2 a + 2 b - 1 positive."""
    found = ANY
    for relation in assumptions.relations if size(x) <= _MAX_SIZE else ():
        if relation.free_symbols == x.free_symbols:
            (c, own), (d, given) = (y.expand().as_coeff_Add() for y in (x, relation.lhs - relation.rhs))
            ratios = {a / b for a in Add.make_args(own) for b in Add.make_args(given)[:1] if b != 0}
            for ratio in (ratio for ratio in ratios if ratio.is_Rational and own == (ratio * given).expand()):
                signs, offset = times(frozenset(SIGNS[relation.rel_op]), _sign(ratio)), _sign(c - ratio * d)
                found &= signs if offset == {0} else offset if signs <= offset | {0} else ANY
    return found


def _sign(number: Expr) -> Signs:
    return frozenset([(number.p > 0) - (number.p < 0)])


def _by_ranges(assumptions: Assumptions, x: Expr) -> Signs:
    value = assumptions.within_ranges(x)
    forms = [value]
    if size(value) <= _MAX_SIZE:
        above, below = value.as_numer_denom()
        has_ends = below.free_symbols and not below.is_positive and x.is_polynomial()  # u + v, which is never 0
        forms.append(above.expand() / (S.One if has_ends and below.is_nonnegative else below))
    found = ANY
    for form in forms:
        facts = {-1: form.is_nonnegative, 0: form.is_nonzero, 1: form.is_nonpositive}
        found -= {sign for sign, is_ruled_out in facts.items() if is_ruled_out}
    return found


def _by_chaining(assumptions: Assumptions, x: Expr) -> Signs:
    """If a > b, write a as b plus something positive."""
    for r in assumptions.relations:
        if r.rel_op != "!=" and r.gts.is_Symbol and r.gts in x.free_symbols - r.lts.free_symbols and r.lts.free_symbols:
            gap = Dummy(**{"nonnegative" if "=" in r.rel_op else "positive": True})
            rest = Assumptions(other for other in assumptions.relations if other is not r)
            return _signs(rest, replace(x, {r.gts: r.lts + gap}))
    return ANY


def _by_wave_ranges(assumptions: Assumptions, x: Expr) -> Signs:
    """Forget all about a cosine or sine of a real angle but that it lies between -1 and 1."""
    waves = [
        w for w in nodes([x]) if w.func in (cos, sin, cosh) and w.free_symbols and w.args[0].is_rational_function()
    ]
    stand_ins = {wave: Dummy() for wave in waves if not wave.has(I)}
    ranges = [Le(1 if wave.func is cosh else -1, u, evaluate=False) for wave, u in stand_ins.items()]
    ranges += [Le(u, 1, evaluate=False) for wave, u in stand_ins.items() if wave.func is not cosh]
    return _signs(Assumptions([*assumptions.relations, *ranges]), replace(x, stand_ins)) if stand_ins else ANY


def _by_discriminant(assumptions: Assumptions, x: Expr) -> Signs:
    """A quadratic with no real root has the sign of its constant term."""
    for symbol in symbols_in([x]) if x.is_Add and size(x) <= _MAX_SIZE and x.is_polynomial() else ():
        if (poly := Poly(x, symbol)).degree() == 2 and all(poly.all_coeffs()):
            a, b, c = poly.all_coeffs()
            if _signs(assumptions, (b * b - 4 * a * c).factor()) == {-1}:
                return _signs(assumptions, c) - {0}
    return ANY


def _by_zeros(assumptions: Assumptions, x: Expr) -> Signs:
    """A function of one symbol, or of one positive product such as a T, keeps its sign where it has no zero."""
    symbol, *others = symbols_in([x])
    low, high = assumptions.bounds(symbol)
    ends = [end for end in (low, high) if end is not None and not assumptions.excludes(symbol, end)]
    if others:
        waves = (node.args[0] for node in nodes([x]) if node.func in (exp, cos, sin, cosh, sinh))
        argument, symbol = next(waves, S.One).as_coeff_Mul()[1], Dummy()
        inner = next((factor for factor in argument.args if factor.is_Symbol), None) if argument.is_Mul else None
        if inner is None or not assumptions.proves_positive(argument):
            return ANY
        x, low, high, ends = replace(x, {inner: symbol * inner / argument}), S.Zero, None, []
        if x.free_symbols != {symbol}:
            return ANY
    if not x.is_Add:
        return ANY
    low, high = (-S.Infinity if low is None else low), (S.Infinity if high is None else high)
    try:
        signs = _signs_between(x, symbol, low, high)
        return signs.union(*(possible_signs(assumptions, replace(x, {symbol: end})) for end in ends))
    except (Undecided, SymctlError):
        return ANY


def _signs_between(x: Expr, symbol: Symbol, low: Expr, high: Expr) -> Signs:
    calculator = Calculator(Evaluator(), BITS)
    waves, found = Waves.of(x, symbol, calculator), set[int]()
    for side, function, a, b in ((1, waves, low, high), (-1, waves.mirrored(), -high, -low)):
        if b > 0:
            start = calculator.number(max(a, S.Zero))
            end = None if b.is_infinite else calculator.number(b)
            if next(function.brackets(start, end), None):
                return ANY
            inside = side * exact(start + 1 if end is None else (start + end) / 2)
            found.add(1 if holds(Gt(x, 0, evaluate=False), {symbol: inside}) else -1)
    at_zero = possible_signs(Assumptions(), replace(x, {symbol: S.Zero})) if low < 0 < high else ()
    return frozenset([*found, *at_zero])


_METHODS = (_as_assumed, _by_ranges, _by_discriminant, _by_zeros, _by_chaining, _by_wave_ranges)
