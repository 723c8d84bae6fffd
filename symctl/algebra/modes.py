"""The modes of a matrix or a rational function: the irreducible factors of its characteristic polynomial."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from sympy import QQ
from sympy.polys.sqfreetools import dup_sqf_p

from symctl.algebra import polynomials
from symctl.algebra.eigenvalues import Eigenvalue, eigenvalues_of, is_numerical
from symctl.algebra.field import Factor, Ratio
from symctl.algebra.monomials import coefficients
from symctl.algebra.periodic import circle_of
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import MAX_FACTORED_DEGREE, Workspace
from symctl.numeric.disks import TooCoarse


@dataclass(eq=False)
class Mode:
    """A monic polynomial in s with distinct roots, which no other mode shares."""

    work: Workspace
    polynomial: Polynomial
    factors: Sequence[Factor]  # the same polynomial, up to a constant, as it appears in denominators

    @property
    def degree(self) -> int:
        return len(self.polynomial) - 1

    @property
    def is_named(self) -> bool:
        """Whether its roots have names in place of formulas."""
        return self.degree > 2 and not is_numerical(self.work, self.polynomial)

    @property
    def is_zero(self) -> bool:
        return not self.polynomial[0]

    @cached_property
    def value(self) -> Ratio:
        """The monic polynomial, written with its factors."""
        product = self.work.field.product(map(self.work.field.power, self.factors))
        return product / coefficients(product)[-1]

    @cached_property
    def eigenvalues(self) -> list[Eigenvalue]:
        return eigenvalues_of(self.work, self.polynomial)


Poles = dict[Mode, int]  # each mode with its multiplicity


class Spectrum:
    """The modes of one problem. Zero is always among them, since a step input brings it in."""

    def __init__(self, work: Workspace, hints: Sequence[Polynomial] = (), *, splits: bool = False) -> None:
        """`splits` makes a mode of each real root and each pair that is found as a number."""
        self.work, self._splits = work, splits
        self._hints = hints  # polynomials that may share some roots of an irreducible factor, but not all
        self.modes: list[Mode] = []
        self.multiplicities: Poles = {}
        self._mirrored: dict[frozenset[Mode], Mode] = {}

    def factor(self, blocks: Sequence[Polynomial]) -> list[Ratio]:
        """Find the modes of monic polynomials, and return each polynomial as a product of modes."""
        work, field = self.work, self.work.field
        parts = [self._irreducible(polynomials.evaluate(block, work.x)) for block in blocks]
        basis = list(dict.fromkeys([field.variables[work.x_index], *(factor for part in parts for factor in part)]))
        found = [polynomials.monic(work, coefficients(field.power(factor))) for factor in basis]
        if field.has_identities or any(len(p) > MAX_FACTORED_DEGREE + 1 for p in found if is_numerical(work, p)):
            ends = [[field.number(sign), field.one] for sign in (-1, 1)] if work.in_numbers and work.x_index else []
            norms = [norm for x in basis for norm in self._norm_factors(x)]
            found = self._coprime(found, [*self._hints, *ends, *norms])
        if self._splits:
            found = [part for p in found for part in self._real_factors(p)]
        for polynomial in found:
            value = field.expect(polynomials.evaluate(polynomial, work.x))
            self.modes.append(Mode(work, polynomial, [factor for factor in value.powers if factor.outer]))
        if work.x_index and any(self._needs_numbers(mode) for mode in self.modes):
            work.use_numbers()
        products = []
        for part in parts:
            product = field.one
            for factor, count in part.items():
                for mode, order in self.dividing(coefficients(field.power(factor))).items():
                    product *= mode.value ** (order * count)
                    self.multiplicities[mode] = self.multiplicities.get(mode, 0) + order * count
            products.append(product)
        return products

    def _real_factors(self, p: Polynomial) -> list[Polynomial]:
        roots = eigenvalues_of(self.work, p) if is_numerical(self.work, p) else []
        return [e.polynomial for e in roots] if len(roots) > 1 else [p]

    def _needs_numbers(self, mode: Mode) -> bool:
        """Tell whether the roots of a mode of fractions have no short formula, and no other mode holds a symbol."""
        if mode.degree < 3 or any(c.powers for other in self.modes for c in other.polynomial):
            return False
        return not (self.work.in_numbers or circle_of(self.work, mode.polynomial))

    def dividing(self, polynomial: Polynomial) -> Poles:
        """Return the modes of a polynomial that is a product of modes."""
        for mode in self.modes:
            if len(mode.polynomial) == len(polynomial) and not self._remainder(polynomial, mode.polynomial):
                return {mode: 1}
        poles: Poles = {}
        for mode in self.modes:
            while len(polynomial) > mode.degree:
                quotient, remainder = polynomials.divide(self.work, polynomial, mode.polynomial)
                if remainder:
                    break
                polynomial, poles[mode] = quotient, poles.get(mode, 0) + 1
        return poles

    def _remainder(self, p: Polynomial, q: Polynomial) -> Polynomial:
        return polynomials.divide(self.work, p, q)[1]

    def _irreducible(self, value: Ratio) -> dict[Factor, int]:
        factorer, field = self.work.factorer, self.work.field

        def parts(factor: Factor) -> Ratio:
            is_long = self.work.in_numbers and factor.poly.degree(self.work.x_index) > MAX_FACTORED_DEGREE
            return factorer.irreducible_parts(factor) if factor.outer and not is_long else field.power(factor)

        value = field.rewrite(value, parts)
        return {factor: power for factor, power in value.powers.items() if factor.outer}

    def _norm_factors(self, factor: Factor) -> list[Polynomial]:
        """A factor with radicals may split further; its pieces divide the factors of its norm (Trager's method)."""
        field = self.work.field
        radicals = [i for i in factor.generators if field.generators[i].square]
        if factor.is_numerical or not 0 < len(radicals) <= 3 or factor.poly.degree(self.work.x_index) < 2:
            return []
        parts = self._irreducible(field.from_poly(field.rationalised(factor)[1]))
        return [coefficients(field.power(part)) for part in parts] if len(parts) > 1 else []

    def _coprime(self, pending: list[Polynomial], hints: list[Polynomial]) -> list[Polynomial]:
        """Split polynomials until no root is repeated or shared, given the identities among the generators."""
        work = self.work
        basis: list[Polynomial] = [pending.pop(0)]
        while pending:
            p = pending.pop(0)
            if any(len(q) <= len(p) and not self._remainder(p, q) for q in basis):
                q = next(q for q in basis if len(q) <= len(p) and not self._remainder(p, q))
                pending += [polynomials.divide(work, p, q)[0]] if len(p) > len(q) else []
                continue
            slope = [] if self._is_plainly_simple(p) else [polynomials.derivative(p)]
            for other in [*basis, *hints, *slope] if work.in_numbers else [*slope, *basis, *hints]:
                common = polynomials.gcd(work, p, other)
                if 1 < len(common) < len(p) or (len(common) > 1 and any(other is q for q in basis)):
                    pieces = [common, polynomials.divide(work, p, common)[0]]
                    if any(other is q for q in basis):
                        basis = [q for q in basis if q is not other]
                        pieces.append(polynomials.divide(work, other, common)[0])
                    pending += [piece for piece in pieces if len(piece) > 1]
                    break
            else:
                basis.append(p)
        return basis

    def _is_plainly_simple(self, p: Polynomial) -> bool:
        """Tell whether a polynomial has no repeated root, where that is seen more quickly than by Euclid's steps."""
        if not self.work.in_numbers or len(p) <= 3:
            return False
        if not is_numerical(self.work, p):  # a repeated factor of a + K b divides both, and so is among the hints
            return len(p) > MAX_FACTORED_DEGREE + 1
        fractions = [c.number for c in p if isinstance(c.number, Fraction)]
        if len(fractions) == len(p):
            return bool(dup_sqf_p([QQ(c.numerator, c.denominator) for c in reversed(fractions)], QQ))
        try:
            self.work.roots(p, distinct=False)
        except TooCoarse:
            return False
        return True

    def poles(self, value: Ratio, *, mirror: bool = True) -> Poles:
        """Return the modes in the denominator of a rational function."""
        orders = {mode: max(-value.powers.get(factor, 0) for factor in mode.factors) for mode in self.modes}
        poles = {mode: order for mode, order in orders.items() if order > 0}
        return self.mirrored(poles) if mirror and not self.work.x_index else poles

    def mirrored(self, poles: Poles) -> Poles:
        """Join the real poles a and -a, if all of them pair up so, into one mode: cosh and sinh then serve."""
        real = [mode for mode in poles if mode.degree == 1 and not mode.is_zero]
        if len(real) % 2 or self.work.in_numbers:
            return poles
        result = {mode: order for mode, order in poles.items() if mode not in real}
        while real:
            mode = real.pop(0)
            twin = next((m for m in real if poles[m] == poles[mode] and not m.polynomial[0] + mode.polynomial[0]), None)
            if twin is None:
                return poles
            real.remove(twin)
            key = frozenset((mode, twin))
            if key not in self._mirrored:
                polynomial = polynomials.multiply(mode.polynomial, twin.polynomial)
                self._mirrored[key] = Mode(self.work, polynomial, [*mode.factors, *twin.factors])
            result[self._mirrored[key]] = poles[mode]
        return result

    def numerator(self, value: Ratio, poles: Poles) -> tuple[Ratio, dict[Factor, int]]:
        """Return value times the monic denominator, as a constant and powers of polynomials in s."""
        top = value * self.work.field.product(mode.value**order for mode, order in poles.items())
        constant = Ratio(top.field, top.number, {f: e for f, e in top.powers.items() if not f.outer})
        return constant, {factor: power for factor, power in top.powers.items() if factor.outer}
