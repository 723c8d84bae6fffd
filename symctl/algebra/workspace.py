"""The field of one problem, with the way in from SymPy and the names given to long parts."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import starmap
from math import comb, prod

from sympy import Add, CRootOf, Expr, I, Mul, Pow, Rational, S, Symbol, cos, cosh, sin, sinh, sqrt

from symctl.algebra.elementary import Elementary
from symctl.algebra.factoring import Factorer
from symctl.algebra.field import Field, Generator, Ratio, as_number
from symctl.algebra.form import Form
from symctl.algebra.names import LONG
from symctl.algebra.scope import Scope
from symctl.errors import CannotDeriveError, InputError, SymctlError
from symctl.numeric import named, reals
from symctl.numeric.isolated import Roots
from symctl.numeric.named import NamedNumber
from symctl.numeric.reals import Number
from symctl.symbols import nodes, put_in, s, spell, symbols_in, z

MAX_FACTORED_DEGREE = 12  # of a polynomial of fractions that is factored exactly, in a problem with numbers
MAX_SHORT_RADICAND = 200
_MAX_FUNCTION_TERMS = 60  # in a value that holds functions or names, if it were multiplied out
_MAX_RATIONAL_TERMS = 2000


class Workspace:
    """Everything that the exact computations on one problem share."""

    def __init__(
        self,
        expressions: Iterable[Expr],
        scope: Scope,
        *,
        discrete: bool = False,
        relate: bool = False,
        outer: bool = False,
        tames: bool = False,
    ) -> None:
        """`discrete` makes z the variable of the modes; `relate` and `outer` are for `Elementary`; see `tamed`."""
        expressions = list(expressions)
        self.scope, self.assumptions, self.names = scope, scope.assumptions, scope.names
        self.tames = tames
        self.field = Field()
        self.factorer = Factorer(self.field)
        self.form = Form(self.factorer)
        self.given = set(nodes(expressions))
        self.in_numbers = any(isinstance(x, NamedNumber) for x in self.given)  # a constant is a number, no generator
        self._expressions, self._point, self._at_point = expressions, dict[Symbol, Expr](), dict[int, Number]()
        self._roots: dict[tuple[Number, ...], Roots] = {}
        self._values: dict[Expr, Ratio] = {}
        self.nonzero: dict[object, bool] = {}  # what has been tried to be proved not to vanish, and with what result
        self._is_zero: dict[object, bool] = {}
        self.elementary = Elementary(self.field, self.read, expressions, outer, tames) if relate else None
        own = {symbol.name: symbol for symbol in symbols_in(expressions)}
        self.s, self.z = (self.variable(own.get(x.name, x)) for x in (s, z))
        self.x, self.x_index = (self.z, 1) if discrete else (self.s, 0)

    def variable(self, value: Expr) -> Ratio:
        """Return the outer generator for a transform variable or a function of time."""
        if value not in self._values:
            self._values[value] = self.field.adjoin(Generator(value, outer=True))
        return self._values[value]

    def read(self, expression: Expr) -> Ratio:
        """Convert from SymPy."""
        if expression not in self._values:
            self._values[expression] = self._convert(expression)
        return self._values[expression]

    def _convert(self, expression: Expr) -> Ratio:
        field = self.field
        if expression.is_Rational:
            return field.number(Fraction(int(expression.p), int(expression.q)))
        is_number = isinstance(expression, NamedNumber) or (self.in_numbers and self._is_constant(expression))
        if is_number and (number := named.of(self.names.resolve(expression))) is not None:
            return field.number(number)
        if expression.is_Add:
            return field.sum([self.read(term) for term in expression.args])
        if expression.is_Mul:
            return field.product([self.read(factor) for factor in expression.args])
        if expression is I:
            return field.adjoin(Generator(I, square=-field.one, is_number=True))
        if expression.is_Pow and expression.exp.is_Integer:
            if expression.exp < 0 and self.vanishes(self.read(expression.base)):
                raise InputError(f"The problem divides by {spell(expression.base)}, which is zero.")
            return self.read(expression.base) ** int(expression.exp)
        if expression.is_Pow and expression.exp.is_Rational:
            if expression.exp.p != 1:
                root = Pow(expression.base, Rational(1, expression.exp.q), evaluate=False)
                return self.read(root) ** int(expression.exp.p)
            if expression.exp.q == 2:
                return self._read_root(expression)
        if self.elementary and (value := self.elementary.value(expression)) is not None:
            return value
        if expression in self.names.definitions:  # another workspace gave this name
            definition = self.names.definitions[expression]
            is_root = any(x.is_Pow and x.exp is S.Half for x in Mul.make_args(definition)) and not definition.has(
                CRootOf
            )
            square = self.read(definition**2) if is_root and not definition.is_Add else None
            return field.adjoin(
                Generator(
                    expression, suspect=True, square=square, is_number=square is not None and self._is_number(square)
                )
            )
        for sine, cosine, sign in ((sin, cos, 1), (sinh, cosh, -1)):
            if expression.func is sine and (partner := cosine(*expression.args)) in self.given:
                square = (1 - self.read(partner) ** 2) * sign
                return field.adjoin(Generator(expression, suspect=True, square=square))
        return field.adjoin(Generator(expression, suspect=not (expression.is_Symbol or expression is S.Pi)))

    def _is_constant(self, expression: Expr) -> bool:
        """Tell whether a function, a root or a name has no symbol in it. Sums and products are read part by part."""
        is_arithmetic = expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer)
        return not (is_arithmetic or symbols_in([self.names.resolve(expression)]))

    def use_numbers(self) -> None:
        """From now on take roots and constants as numbers, unless closed forms were asked for."""
        self.in_numbers |= not self.scope.closed_forms

    def roots(self, polynomial: Sequence[Ratio], *, distinct: bool = True) -> Roots:
        """Return the roots of a polynomial of numbers. If they may not be `distinct`, it may raise TooCoarse."""
        numbers = tuple(c.number for c in polynomial)
        if numbers not in self._roots:
            self._roots[numbers] = Roots(
                numbers, distinct=distinct, irreducible=len(numbers) <= MAX_FACTORED_DEGREE + 1
            )
        return self._roots[numbers]

    def at_a_point(self, value: Ratio) -> Ratio:
        """Return a value as a number, at one point that respects the assumptions. It must be real there."""
        return self.field.number(self.field.at(value, self._generator_at_point))

    def _generator_at_point(self, index: int) -> Number:
        if index not in self._at_point:
            written = self.write(self.field.power(self.field.variables[index]))
            if not self._point.keys() >= set(symbols_in([written])):
                symbols = symbols_in([*map(self.names.resolve, self._expressions), written])
                self._point = {**next(self.assumptions.points(symbols)), **self._point}
            number = named.of(put_in(written, self._point))
            if number is None:
                raise CannotDeriveError(f"{spell(written)} is complex.")
            self._at_point[index] = number
        return self._at_point[index]

    def _read_root(self, expression: Expr) -> Ratio:
        square = self.read(expression.base)
        known = self.factorer.square_root(square)
        if known is None:
            suspect = not expression.base.is_Rational
            return self.field.adjoin(
                Generator(expression, suspect=suspect, square=square, is_number=self._is_number(square))
            )
        if expression.is_number:
            return known if self.write(known).is_positive else -known
        return self.field.adjoin(Generator(expression, suspect=True))  # sqrt(a^2) is a or -a

    def _is_number(self, value: Ratio) -> bool:
        return all(self.field.generators[i].is_number for i in value.generators)

    def write(self, value: Ratio) -> Expr:
        """Convert to self-contained SymPy."""
        return self.names.resolve(self.form.product(value))

    def write_plainly(self, value: Ratio) -> Expr:
        """Convert to SymPy term by term, for a value that is only to be evaluated. It is much quicker than `write`."""

        @cache
        def generator(index: int) -> Expr:
            return self.write(self.field.power(self.field.variables[index]))

        def term(monomial: Sequence[int], coefficient: object) -> Expr:
            powers = (Pow(generator(i), e, evaluate=False) for i, e in enumerate(monomial) if e)
            return Mul(named.named(as_number(coefficient)), *powers, evaluate=False)

        sums = ((Add(*starmap(term, f.poly.items()), evaluate=False), power) for f, power in value.powers.items())
        return Mul(named.named(value.number), *(Pow(x, power, evaluate=False) for x, power in sums), evaluate=False)

    def vanishes(self, value: Ratio) -> bool:
        """Tell whether a value is zero, even by an identity that the field does not know: cos 2x - 2 cos^2 x + 1."""
        for factor, power in value.powers.items():
            inside = [self.field.generators[i] for i in factor.generators]
            if power > 0 and any(x.suspect or (factor.is_numerical and x.value.is_number) for x in inside):
                if factor not in self._is_zero:
                    self._is_zero[factor] = self._is_zero_by_identity(self.field.power(factor))
                if self._is_zero[factor]:
                    return True
        return not value

    def _is_zero_by_identity(self, value: Ratio) -> bool:
        if self.in_numbers:  # one point mostly settles it, and spares writing the value out
            with suppress(SymctlError, ZeroDivisionError):
                if self.at_a_point(value):
                    return False
        return self.assumptions.vanishes(self.write(value))

    def square_root(self, square: Ratio, letters: Sequence[str]) -> Ratio:
        """Return a square root of either sign. One that is not in the field joins it, under a name if it is long."""
        square = self.factorer.lowest_terms(square)
        known = self.factorer.square_root(square)
        if known is not None:
            return known
        outside, inside = self.split_square(square)
        if isinstance(inside.number, Fraction) and not inside.powers and inside.number < MAX_SHORT_RADICAND:
            return outside * self.read(sqrt(int(inside.number)))
        name = self.names.define(letters, self.form.product(outside) * sqrt(self.form.shortest(inside)))
        return self.field.adjoin(Generator(name, square=square, is_number=self._is_number(square)))

    def split_square(self, square: Ratio) -> tuple[Ratio, Ratio]:
        """Return a and b such that square = a^2 b."""
        field = self.field
        whole, _ = (
            S.One if square.is_numerical else sqrt(named.written(reals.magnitude(square.number)))
        ).as_coeff_Mul()
        # sqrt(c/m) keeps its fraction, but sqrt(4 c m - b^2)/(2 m) has nothing under the line to keep.
        powers = {factor: int(power / 2) for factor, power in square.powers.items() if abs(power) > 1}
        outside = Ratio(field, Fraction(int(whole.p), int(whole.q)), powers)
        return outside, square * field.reciprocal(outside**2)

    def placeholder(self, letters: Sequence[str], definition: Expr, subscript: str | None = None) -> Ratio:
        """Return a new generator that stands for an expression, under a name."""
        return self.opaque(self.names.define(letters, definition, subscript))

    def opaque(self, name: Expr) -> Ratio:
        """Return the generator for a name whose value the field is not to know."""
        if name not in self._values:
            self._values[name] = self.field.adjoin(Generator(name))
        return self._values[name]

    def abbreviate(self, value: Ratio, letters: Sequence[str]) -> Ratio:
        """Return an equal value whose sums have become one name, so that it no longer swells what it is used in."""
        sums = {factor: power for factor, power in value.powers.items() if factor.index is None and power > 0}
        if not sums:
            return value
        long = Ratio(self.field, Fraction(1), sums)
        return value * self.field.reciprocal(long) * self.placeholder(letters, self.form.product(long))

    def is_long(self, value: Ratio) -> bool:
        """Tell whether a constant would swell what it is used in, if the workspace `tames` such values."""
        if not self.tames or not value.powers:
            return False
        terms = prod(comb(factor.terms + abs(power) - 1, abs(power)) for factor, power in value.powers.items())
        inside = [self.field.generators[i] for i in value.generators]
        if any(self.names.stands_for_much(generator.value) for generator in inside):
            return terms > 1
        return terms > (_MAX_FUNCTION_TERMS if any(x.suspect for x in inside) else _MAX_RATIONAL_TERMS)

    def tamed(self, value: Ratio) -> Ratio:
        """Return a constant as it is, or if it `is_long` a name that stands for it."""
        if not self.is_long(value):
            return value
        return self.field.zero if self.vanishes(value) else self.named(self.form.product(value))

    def named(self, expression: Expr, letters: Sequence[str] = LONG) -> Ratio:
        """Return a name for an expression, which from now on is never multiplied out."""
        if expression.is_Atom:
            return self.read(expression)
        if (name := self.names.define(letters, expression)) not in self._values:
            self._values[name] = self.field.adjoin(Generator(name, suspect=True))
        return self._values[name]

    def symbol(self, variable: Ratio) -> Symbol:
        """Return what a generator stands for."""
        (index,) = variable.generators
        return self.field.generators[index].value
