"""Read exponentials, cosines and sines so that the field knows how they are related.

z^2 - 2 e^(-a T) cos(w T) z + e^(-2 a T) is only seen to have the radius e^(-a T) if one exponential is read as the
square of the other.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from sympy import Add, Expr, I, Rational, S, cos, cosh, exp, sin, sinh

from symctl.algebra.field import Angle, Field, Generator, Ratio
from symctl.symbols import nodes

_MAX_MULTIPLE = 64  # e^(-T) and e^(-3T) are q and q^3; e^(-0.0197 T) and e^(-0.0129 T) are left unrelated
_MAX_HARMONIC = 8
_WAVES = (cos, sin, cosh, sinh)


class Wave(NamedTuple):
    angle: Expr
    hyperbolic: bool
    cosine: Ratio
    sine: Ratio


def common_units(numbers: Iterable[Fraction]) -> dict[Fraction, Fraction]:
    """Give each number a unit that it is a modest whole multiple of, using as few units as is sensible."""
    pending, units = sorted(set(numbers), key=lambda x: (abs(x), x)), {}
    while pending:
        group: list[Fraction] = []
        for number in pending:
            if abs(number) <= _MAX_MULTIPLE * _measure([*group, number]):
                group.append(number)
        pending = [number for number in pending if number not in group]
        units.update(dict.fromkeys(group, _measure(group) * (1 if min(group) > 0 else -1)))
    return units


def _measure(numbers: Sequence[Fraction]) -> Fraction:
    return Fraction(gcd(*(x.numerator for x in numbers)), lcm(*(x.denominator for x in numbers)))


def _exponents(node: Expr) -> list[tuple[Fraction, Expr]]:
    """Split the exponent of an exponential into terms, each a number times the rest."""
    terms = Add.make_args(node.args[0].expand(power_base=False, multinomial=False)) if node.args else [S.One]
    return [(Fraction(int(c.p), int(c.q)), rest) for c, rest in (term.as_coeff_Mul(rational=True) for term in terms)]


class Elementary:
    """With `outer`, results are grouped by these functions, unless one stands in a divisor or under a root.

    A multiple angle is written by the angle of a pole; with `harmonics`, by any angle in the expressions.
    """

    def __init__(
        self, field: Field, read: Callable[[Expr], Ratio], expressions: Sequence[Expr], outer: bool, harmonics: bool
    ) -> None:
        self._field = field
        self._read = read
        inside = list(nodes(expressions))
        bound = set(nodes(x.base for x in inside if x.is_Pow and not (x.exp.is_Integer and x.exp > 0)))
        self._outer = outer and not any(x.is_Function or x is S.Exp1 for x in bound)
        self._pole_angles = [
            (x.args[0], x.func in _WAVES[2:]) for x in inside if x.func in _WAVES and (harmonics or x in bound)
        ]
        numbers = defaultdict(list)
        for number, rest in (term for x in inside if x.func is exp or x is S.Exp1 for term in _exponents(x)):
            numbers[rest].append(number)
        self._units = {rest: common_units(found) for rest, found in numbers.items()}
        self._growths: dict[tuple[Expr, Fraction], Ratio] = {}
        self.waves: dict[tuple[Expr, bool], Wave] = {}

    def value(self, expression: Expr) -> Ratio | None:
        """Return the value of one of these functions, or None for anything else."""
        if expression.func is exp or expression is S.Exp1:
            return self._field.product(self._growth(*term) for term in _exponents(expression))
        if expression.func in _WAVES:
            wave = self._wave(expression.args[0], expression.func in _WAVES[2:])
            return wave.cosine if expression.func in (cos, cosh) else wave.sine
        return None

    def _growth(self, number: Fraction, rest: Expr) -> Ratio:
        if (angle := rest.as_coefficient(I)) is not None:
            angle *= Rational(number.numerator, number.denominator)
            return self._read(cos(angle) + I * sin(angle))
        units = self._units.setdefault(rest, {})
        if number not in units:
            fitting = (u for u in units.values() if (number / u).denominator == 1 and abs(number / u) <= _MAX_MULTIPLE)
            units[number] = next(fitting, number)
        unit = units[number]
        if (rest, unit) not in self._growths:
            value = exp(rest * Rational(unit.numerator, unit.denominator))
            exponent = self._plain(rest)
            generator = Generator(value, self._outer, suspect=True, exponent=exponent and exponent * unit)
            self._growths[rest, unit] = self._field.adjoin(generator)
        return self._growths[rest, unit] ** int(number / unit)

    def _plain(self, expression: Expr) -> Ratio | None:
        """Read an exponent or an angle, unless it holds a function itself."""
        return None if expression.has(exp, *_WAVES) else self._read(expression)

    def _wave(self, angle: Expr, hyperbolic: bool) -> Wave:
        if (angle, hyperbolic) not in self.waves:
            self.waves[angle, hyperbolic] = self._harmonic(angle, hyperbolic) or self._new_wave(angle, hyperbolic)
        return self.waves[angle, hyperbolic]

    def _harmonic(self, angle: Expr, hyperbolic: bool) -> Wave | None:
        """Write cos(3 x) above the line by the cos x and sin x of a pole below it."""
        if (angle, hyperbolic) in self._pole_angles:
            return None
        for other, kind in self._pole_angles:
            if kind == hyperbolic and (multiple := angle / other).is_Integer and 1 < multiple <= _MAX_HARMONIC:
                a, b = self._wave(other, hyperbolic), self._wave(angle - other, hyperbolic)
                cosine = a.cosine * b.cosine + a.sine * b.sine * (1 if hyperbolic else -1)
                return Wave(angle, hyperbolic, cosine, a.sine * b.cosine + a.cosine * b.sine)
        return None

    def _new_wave(self, angle: Expr, hyperbolic: bool) -> Wave:
        field = self._field
        value = self._plain(angle)
        about = Angle(value, hyperbolic, len(field.generators), len(field.generators) + 1) if value else None
        even, odd = (function(angle, evaluate=False) for function in (_WAVES[2:] if hyperbolic else _WAVES[:2]))
        cosine = field.adjoin(Generator(even, self._outer, suspect=True, angle=about))
        square = field.expect((1 - cosine) * (cosine + 1)) * (-1 if hyperbolic else 1)
        sine = field.adjoin(Generator(odd, self._outer, suspect=True, square=square, angle=about))
        return Wave(angle, hyperbolic, cosine, sine)
