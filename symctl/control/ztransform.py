"""The one-sided z-transform of a sequence in k.

Steps and pulses cut a sequence into pieces. Each piece must be a sum of terms k^j b^k, times at most one cosine or sine
once products of those are turned into sums.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any, NamedTuple

from sympy import Add, Expr, Function, Heaviside, KroneckerDelta, Mul, S, Symbol, cos, cosh, exp, sin, sinh

from symctl.algebra.geometric import Geometric, shifted, z_transform
from symctl.algebra.scope import Scope
from symctl.algebra.series import Pair
from symctl.algebra.workspace import Workspace
from symctl.control.delays import Shift, whole_periods
from symctl.errors import MAX_DELAY, MAX_STATES, CannotDeriveError
from symctl.symbols import nodes, size, spell, z

_MAX_RADICAL = 6  # nodes, as in (1 + sqrt(5))/4
_MAX_TERMS = 400
_MAX_JOINED = 12  # samples between the first and the last step, for the pieces to become one fraction


def shifts_in(f: Expr, k: Symbol, period: Expr) -> Iterator[Shift]:
    """Yield where each step and pulse is."""
    for node in nodes([f]):
        if isinstance(node, Heaviside | KroneckerDelta) and node.has(k):
            slope, place = _crossing(node, k)
            yield Shift(place, abs(slope) == 1 or not (place * period).free_symbols.isdisjoint(period.free_symbols))


def _crossing(switch: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """Return the slope of a step's or pulse's argument, and the k at which it is zero."""
    if isinstance(switch, KroneckerDelta) and switch.args[0].is_Integer and switch.args[1] == k:
        return S.NegativeOne, switch.args[0]
    argument = switch.args[0] - (switch.args[1] if isinstance(switch, KroneckerDelta) else 0)
    slope, intercept = _linear(argument, k, switch)
    return slope, (-intercept / slope).expand()


def _linear(argument: Expr, k: Symbol, whole: Expr) -> tuple[Expr, Expr]:
    slope = argument.diff(k)
    if slope.has(k) or slope == 0:
        raise _outside(whole, k)
    return slope, argument.subs(k, 0)


def _outside(part: Expr, k: Symbol) -> CannotDeriveError:
    return CannotDeriveError(
        f"symctl cannot derive the z-transform of {spell(part)}. It knows sums and products of powers of {k}, of "
        f"a^{k}, of exp, cos, sin, cosh and sinh of a {k} + b, and of steps and pulses."
    )


def transform(scope: Scope, f: Expr, k: Symbol) -> Expr:
    """Return the sum of f(k) z^-k over k >= 0."""
    pieces, pulses = cut_up(scope, f, k)
    numbers = [x for x in (*pieces, *(place + 1 for place in pulses)) if x.is_number]
    first, last = min(numbers, default=0), max(numbers, default=0)
    parts = []
    if (starts := [x for x in pieces if x.is_number]) and last - first <= MAX_DELAY:
        tail = Add(*(smooth for x in starts for smooth in pieces[x]))
        is_finite = len(starts) > 1 and _fraction(scope, tail.subs(k, k + last), k, []) == 0
        if is_finite or last - first <= _MAX_JOINED:
            places = [S(n) for n in range(max(first - 1, 0), last)]
            head = [
                Add(*pulses.pop(n, []), *(g.subs(k, n) for x in starts if x <= n for g in pieces[x])) for n in places
            ]
            if is_finite:
                pulses.update((n, [value]) for n, value in zip(places, head, strict=True))
            else:
                parts.append(shifted(_fraction(scope, tail.subs(k, k + last), k, head), z, 1 - last))
            pieces = {x: found for x, found in pieces.items() if not x.is_number}
    parts += [shifted(_fraction(scope, Add(*found).subs(k, k + x), k, []), z, 1 - x) for x, found in pieces.items()]
    return Add(*parts, *(shifted(Add(*found), z, -place) for place, found in pulses.items()))


def cut_up(scope: Scope, f: Expr, k: Symbol) -> tuple[dict[Expr, list[Expr]], dict[Expr, list[Expr]]]:
    """Return the smooth terms of a sequence by the sample at which they start, and its pulses by their place."""
    pieces: dict[Expr, list[Expr]] = defaultdict(list)
    pulses: dict[Expr, list[Expr]] = defaultdict(list)
    for smooth, switches in _switched(f, k):
        _place(scope, smooth, switches, k, pieces, pulses)
    return pieces, pulses


def _switched(f: Expr, k: Symbol) -> list[tuple[Expr, tuple[Expr, ...]]]:
    """Multiply out as far as needed for each term to be a smooth part times steps and pulses."""
    if not any(isinstance(node, Heaviside | KroneckerDelta) and node.has(k) for node in nodes([f])):
        return [(f, ())]
    if isinstance(f, Heaviside | KroneckerDelta):
        return [(S.One, (f,))]
    if f.is_Add:
        return [term for part in f.args for term in _switched(part, k)]
    if not (f.is_Mul or (f.is_Pow and f.exp.is_Integer and f.exp > 0)):
        raise _outside(f, k)
    terms: list[tuple[Expr, tuple[Expr, ...]]] = [(S.One, ())]
    for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
        terms = [(a * b, (*x, *y)) for a, x in terms for b, y in _switched(factor, k)]
        _check_size(terms)
    return terms


def _place(scope: Scope, smooth: Expr, switches: Iterable[Expr], k: Symbol, pieces: Any, pulses: Any) -> None:
    """File a term under the sample at which it starts, or at which it alone is not zero."""
    switches, starts = list(switches), []
    for i, switch in enumerate(switches):
        slope, place = _crossing(switch, k)
        count, others = whole_periods(place, scope.assumptions), switches[:i] + switches[i + 1 :]
        if isinstance(switch, KroneckerDelta):
            if count != place and place.free_symbols:
                raise _outside(switch, k)
            if count == place and not count.is_negative:
                value = Mul(smooth, *others)
                pulses[count].append(value if value.is_Rational else value.subs(k, count))
            return None
        if scope.assumptions.proves_positive(-slope):  # a step down is 1 less a step up
            if count != place and place.free_symbols:
                raise _outside(switch, k)
            _place(scope, smooth, others, k, pieces, pulses)
            later = Heaviside(k - count - int(count == place), 1)
            return _place(scope, -smooth, [*others, later], k, pieces, pulses)
        if not scope.assumptions.proves_positive(slope):
            raise CannotDeriveError(
                f"It is not known whether {spell(switch)} rises or falls. Assume {spell(slope)} > 0."
            )
        starts.append(count)
    symbolic = {x for x in starts if not x.is_number}
    latest = max([S.Zero, *(x for x in starts if x.is_number)])
    if len(symbolic) + bool(latest) > 1:
        raise CannotDeriveError(f"It is not known which of the steps at {spell(starts)} comes last.")
    pieces[symbolic.pop() if symbolic else latest].append(smooth)
    return None


class Shape(NamedTuple):
    """k^power base^k wave(rate k)."""

    power: int = 0
    base: Expr = S.One
    wave: Any = None
    rate: Expr = S.Zero


_Sum = list[tuple[Shape, Expr]]


def _fraction(scope: Scope, smooth: Expr, k: Symbol, head: list[Expr]) -> Expr:
    """Return Z/z for a smooth sequence, plus the samples that come just before it, the last at z^0."""
    terms = shapes(smooth, k)
    waves = [_at_rate(function, x.rate) for x, _ in terms if x.wave for function in _FAMILY[x.wave]]
    work = Workspace(
        [*head, *waves, *(x.base * c for x, c in terms), *(x.base for x, _ in terms)], scope, relate=True, outer=True
    )
    field, parts = work.field, []
    for shape, coefficient in terms:
        base, weight = work.read(shape.base), work.read(coefficient)
        if shape.wave is None:
            parts.append(
                Geometric(Pair(base, field.zero, field.zero), 1, [(shape.power, Pair(weight, field.zero, field.zero))])
            )
            continue
        even, odd = _FAMILY[shape.wave]
        square = field.number(-1 if even is cos else 1)
        pole = Pair(base * work.read(_at_rate(even, shape.rate)), base * work.read(_at_rate(odd, shape.rate)), square)
        halves = (weight / 2, field.zero) if shape.wave is even else (field.zero, weight * square / 2)
        parts.append(Geometric(pole, 2, [(shape.power, Pair(*halves, square))]))
    beside = [work.read(value) * work.z**n for n, value in enumerate(reversed(head))]
    return z_transform(work, parts, field.one, beside=beside)


_FAMILY = {cos: (cos, sin), sin: (cos, sin), cosh: (cosh, sinh), sinh: (cosh, sinh)}


def _at_rate(wave: type[Function], rate: Expr) -> Expr:
    """Return a wave at an angle. SymPy would write sin(pi/120) with nested radicals, which no book does."""
    has_radicals = rate.is_number and size(cos(rate)) > size(rate) + _MAX_RADICAL
    return wave(rate, evaluate=not has_radicals)


def shapes(f: Expr, k: Symbol) -> _Sum:
    """Return a smooth sequence as a sum of shapes, each with its weight."""
    if not f.has(k):
        return [(Shape(), f)] if f != 0 else []
    if f == k:
        return [(Shape(1), S.One)]
    if f.is_Add:
        return _gathered(term for part in f.args for term in shapes(part, k))
    if f.is_Mul:
        return reduce(_product, (shapes(part, k) for part in f.args))
    if f.func is exp or (f.is_Pow and not f.base.has(k)):
        base, exponent = f.as_base_exp()
        slope, intercept = _linear(exponent, k, f)
        return [(Shape(base=base**slope), base**intercept)]
    if f.is_Pow and f.exp.is_Integer:
        terms = shapes(f.base, k)
        if f.exp > 0:
            return reduce(_product, [terms] * int(f.exp))
        if len(terms) == 1 and not terms[0][0].power and not terms[0][0].wave:
            return [(Shape(base=terms[0][0].base ** f.exp), terms[0][1] ** f.exp)]
    if f.func in _FAMILY:
        rate, phase = _linear(f.args[0], k, f)
        even, odd = _FAMILY[f.func]
        sign = -1 if even is cos else 1
        weights = (even(phase), sign * odd(phase)) if f.func is even else (odd(phase), even(phase))
        return _gathered(_wave(Shape(), wave, rate, c) for wave, c in zip((even, odd), weights, strict=True))
    raise _outside(f, k)


def _wave(shape: Shape, wave: Any, rate: Expr, coefficient: Expr) -> tuple[Shape, Expr]:
    is_odd = wave in (sin, sinh)
    if rate == 0:
        return shape._replace(wave=None, rate=rate), S.Zero if is_odd else coefficient
    sign = -1 if rate.could_extract_minus_sign() else 1
    return shape._replace(wave=wave, rate=sign * rate), coefficient * (sign if is_odd else 1)


def _product(left: _Sum, right: _Sum) -> _Sum:
    return _gathered(term for a, x in left for b, y in right for term in _times(a, b, x * y))


def _times(a: Shape, b: Shape, c: Expr) -> _Sum:
    shape = Shape(a.power + b.power, a.base * b.base)
    if shape.power > MAX_STATES:
        raise CannotDeriveError(f"The sequence holds a power of the index above {MAX_STATES}, which is the limit.")
    if not (a.wave and b.wave):
        return [(shape._replace(wave=a.wave or b.wave, rate=a.rate + b.rate), c)]
    if _FAMILY[a.wave] != _FAMILY[b.wave]:
        a, b = (a, b) if a.wave in (cosh, sinh) else (b, a)
        halves = [(1, c / 2), (-1, c / 2 if a.wave is cosh else -c / 2)]
        return [(shape._replace(base=shape.base * exp(n * a.rate), wave=b.wave, rate=b.rate), x) for n, x in halves]
    even, odd = _FAMILY[a.wave]
    a, b = (b, a) if b.wave is odd else (a, b)
    signs = (1, 1) if b.wave is even else (-1, 1) if even is cos else (1, -1)
    wave = even if a.wave is b.wave else odd
    return [_wave(shape, wave, (a.rate + n * b.rate).expand(), c * x / 2) for n, x in zip((1, -1), signs, strict=True)]


def _gathered(terms: Iterable[tuple[Shape, Expr]]) -> _Sum:
    groups = defaultdict(list)
    for shape, coefficient in terms:
        groups[shape].append(coefficient)
    _check_size(groups)
    return [(shape, total) for shape, found in groups.items() if (total := Add(*found)) != 0]


def _check_size(terms: Any) -> None:
    if len(terms) > _MAX_TERMS:
        raise CannotDeriveError(f"Multiplied out, the sequence has more than {_MAX_TERMS} terms, which is the limit.")
