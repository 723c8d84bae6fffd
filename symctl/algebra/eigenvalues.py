"""The roots of one mode, in real form: single real eigenvalues, and pairs centre +- j frequency."""

from dataclasses import dataclass
from functools import cached_property

from sympy import CRootOf, Expr, sqrt

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.names import NamedRoots
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Pair, Series
from symctl.algebra.workspace import Workspace
from symctl.numeric import algebraic, reals
from symctl.numeric.evaluation import Evaluator, Root
from symctl.symbols import is_negated, negate, symbols_in

REAL = ("lambda", "p", "r")
CENTRE = ("sigma", "delta", "rho")
FREQUENCY = ("omega", "nu", "w")
PART = ("Omega", "Lambda", "Gamma")  # the two parts of the squares of two frequencies
RATE = ("mu", "gamma", "kappa")


@dataclass(eq=False)
class Eigenvalue:
    """The eigenvalue `centre`; or the two centre +- j frequency; or, if hyperbolic, centre +- frequency.

    Formulas are even in the frequency, so they hold whether its square is positive or negative.
    """

    centre: Ratio
    frequency: Ratio | None = None
    hyperbolic: bool = False

    @property
    def count(self) -> int:
        return 1 if self.frequency is None else 2

    @property
    def is_zero(self) -> bool:
        return not self.centre and self.frequency is None

    @cached_property
    def square(self) -> Ratio:
        """The square of the distance from the centre."""
        if self.frequency is None:
            return self.centre.field.zero
        return self.frequency**2 * (1 if self.hyperbolic else -1)

    @cached_property
    def polynomial(self) -> Polynomial:
        one = self.centre.field.one
        return [-self.centre, one] if self.frequency is None else [self.centre**2 - self.square, self.centre * -2, one]

    def series(self, order: int) -> Series:
        """Return the eigenvalue plus x, to that many terms."""
        field = self.centre.field
        first = Pair(self.centre, field.number(self.count - 1), self.square)
        return Series([first, *(Pair(field.number(n == 1), field.zero, self.square) for n in range(1, order))])

    def gap(self, other: "Eigenvalue") -> Ratio:
        """Return the product of the differences from each of the other's eigenvalues to each of these."""
        return self.product(self.series(1).substituted_in(other.polynomial).terms[0])

    def product(self, value: Pair) -> Ratio:
        """Return the product of a value over the one or two eigenvalues."""
        return value.a if self.frequency is None else value.norm()


def eigenvalues_of(work: Workspace, polynomial: Polynomial) -> list[Eigenvalue]:
    """Return the roots of a monic polynomial. From degree three on they are named, never given by Cardano's formula."""
    degree = len(polynomial) - 1
    centre = work.factorer.lowest_terms(-polynomial[-2] / degree)
    if degree == 1:
        return [Eigenvalue(centre)]
    if is_numerical(work, polynomial):
        return _numerical(work, polynomial, centre)
    if degree == 2:
        return [_pair(work, centre, centre**2 - polynomial[0])]
    before = len(work.names.definitions)
    found = _named(work, polynomial, centre)
    names = tuple(work.names.definitions)[before:]
    if any(work.names.definitions[name].has(CRootOf, Root) for name in names):
        write = work.form.product
        roots = tuple((write(e.centre), write(e.frequency or work.field.zero), e.hyperbolic) for e in found)
        work.names.roots.append(NamedRoots(work.form.monic(polynomials.evaluate(polynomial, work.x)), roots, names))
    return found


def is_numerical(work: Workspace, polynomial: Polynomial) -> bool:
    """Tell whether the roots of a polynomial are found as numbers."""
    return work.in_numbers and not any(c.powers for c in polynomial)


def _numerical(work: Workspace, polynomial: Polynomial, centre: Ratio) -> list[Eigenvalue]:
    """Each real root stands alone, so there is no cosh."""
    number = work.field.number
    if len(polynomial) > 3:
        roots = work.roots(polynomial)
        real = [Eigenvalue(number(x)) for x in roots.real]
        return real + [Eigenvalue(number(a), number(b)) for a, b in roots.pairs]
    square = (centre**2 - polynomial[0]).number
    distance = number(reals.function("sqrt", reals.magnitude(square)))
    if square < 0:
        return [Eigenvalue(centre, distance)]
    return [Eigenvalue(number(reals.recognised(x.number))) for x in (centre + distance, centre - distance)]


def _named(work: Workspace, polynomial: Polynomial, centre: Ratio) -> list[Eigenvalue]:
    degree = len(polynomial) - 1
    centred = [term.a for term in Eigenvalue(centre).series(degree + 1).substituted_in(polynomial).terms]
    if not any(centred[1::2]):  # masses and springs: the roots come as centre +- w
        squares = _Roots(work, centred[::2])
        if squares.real_count == degree // 2:
            return [_named_pair(work, centre, square) for square in squares.real()]
    roots = _Roots(work, polynomial)
    real = [Eigenvalue(work.placeholder(REAL, root)) for root in roots.real()]
    pairs = [Eigenvalue(work.placeholder(CENTRE, a), work.placeholder(FREQUENCY, b)) for a, b in roots.pairs()]
    return real + pairs


def _pair(work: Workspace, centre: Ratio, square: Ratio) -> Eigenvalue:
    hyperbolic = work.assumptions.usually_negative(work.write(-square))
    frequency = work.square_root(square if hyperbolic else -square, RATE if hyperbolic else FREQUENCY)
    written = work.write(frequency)
    negative = bool(frequency.powers) and (
        (is_negated(written) and not written.is_number) or work.assumptions.usually_negative(written)
    )
    return Eigenvalue(centre, -frequency if negative else frequency, hyperbolic)


def _named_pair(work: Workspace, centre: Ratio, square: Expr) -> Eigenvalue:
    resolved = work.names.resolve(square)
    hyperbolic = work.assumptions.usually_negative(-resolved)
    frequency = work.placeholder(RATE, sqrt(square)) if hyperbolic else work.placeholder(FREQUENCY, sqrt(-square))
    return Eigenvalue(centre, frequency, hyperbolic)


class _Roots:
    """The roots of a monic polynomial as SymPy objects. With parameters, all of them count as real."""

    def __init__(self, work: Workspace, polynomial: Polynomial) -> None:
        self._work = work
        self._polynomial = polynomial
        self._degree = len(polynomial) - 1
        self._coefficients = tuple(work.write(c) for c in reversed(polynomial))
        self._values = []
        if not symbols_in(self._coefficients):
            self._values = Evaluator().values([Root(i, *self._coefficients) for i in range(self._degree)], 30)
        self.real_count = self._degree - sum(bool(value.imag) for value in self._values)

    def real(self) -> list[Expr]:
        """Return the real roots, from the largest down."""
        work = self._work
        if self._degree == 2:
            outside, inside = work.split_square(polynomials.discriminant(work, self._polynomial) / 4)
            centre = _short(work, work.form.product(-self._polynomial[1] / 2))
            radius = _short(work, work.form.product(outside) * sqrt(work.form.shortest(inside)))
            return [centre + radius, centre - radius]
        count = self.real_count
        return [algebraic.real_root(self._coefficients, i, count, irreducible=True) for i in range(count)]

    def pairs(self) -> list[tuple[Expr, Expr]]:
        """Return the real and imaginary part of each root above the real axis."""
        upper = range(self.real_count, self._degree, 2)
        return [algebraic.pair(self._coefficients, i, irreducible=True) for i in upper]


def _short(work: Workspace, value: Expr) -> Expr:
    if is_negated(value):
        return -_short(work, negate(value))
    return work.names.define(PART, value) if value.free_symbols and not value.is_Atom else value
