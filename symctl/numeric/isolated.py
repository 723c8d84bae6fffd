"""The roots of a polynomial whose coefficients are exact numbers, as exact numbers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from sympy import Expr

from symctl.errors import CannotDeriveError
from symctl.numeric import aberth, algebraic, reals
from symctl.numeric.disks import Disk, TooCoarse
from symctl.numeric.reals import Number, Real

_MAX_BITS = 40_000


class Roots:
    """The roots of a real polynomial, given lowest power first, in the order of `Root`.

    It raises TooCoarse if they cannot be told apart at once, unless they are known to be `distinct`.
    """

    def __init__(self, coefficients: Sequence[Number], *, distinct: bool = False, irreducible: bool = False) -> None:
        self.coefficients, self.is_irreducible = tuple(coefficients), irreducible
        self._terms = {n: reals.operand(c) for n, c in reversed(list(enumerate(coefficients))) if c}
        self.key = hash(tuple((n, c.key) for n, c in self._terms.items()))
        self.span = max(c.span for c in self._terms.values())
        self.size = len(coefficients) + sum(c.size for c in self._terms.values())
        bits = reals.BITS
        while True:
            try:
                self._known = [(bits, root) for root in aberth.roots_of(self._at(bits), bits)]
                break
            except TooCoarse:
                if not distinct:
                    raise
            if (bits := 4 * bits) > _MAX_BITS:
                raise CannotDeriveError("Two roots lie too close together to be told apart.")
        self.disks = [root for _, root in self._known]

    def __reduce__(self) -> tuple[Any, ...]:
        return _again, (self.coefficients, self.is_irreducible)

    def _at(self, bits: int) -> aberth.Terms:
        return {n: c.at(bits) for n, c in self._terms.items()}

    def disk(self, index: int, bits: int) -> Disk:
        if self._known[index][0] < bits:
            self._known[index] = bits, aberth.polished(self._at(bits), self._known[index][1], bits)
        return self._known[index][1]

    @cached_property
    def real(self) -> list[Number]:
        """The real roots, from the largest down."""
        return [self.part(i) for i, root in enumerate(self.disks) if not root.im]

    @cached_property
    def pairs(self) -> list[tuple[Number, Number]]:
        """The real and the imaginary part of each root above the real axis."""
        return [(self.part(i), self.part(i, imaginary=True)) for i, root in enumerate(self.disks) if root.im > 0]

    def part(self, index: int, *, imaginary: bool = False) -> Number:
        if not any(self.disks[index]):
            return Fraction(0)
        value = reals.unless_zero(_Part((), self, index, imaginary), self.disks[index].size)
        return reals.recognised(value)


def _again(coefficients: Sequence[Number], irreducible: bool) -> Roots:
    return Roots(coefficients, distinct=True, irreducible=irreducible)


class _Part(Real):
    __slots__ = ("index", "is_imaginary", "roots")

    def __init__(self, parts: tuple[Real, ...], roots: Roots, index: int, is_imaginary: bool) -> None:
        self.roots, self.index, self.is_imaginary = roots, index, is_imaginary
        super().__init__(parts, (roots.key, index, is_imaginary))
        self.span, self.size = roots.span, roots.size + 20

    def _compute(self, bits: int) -> Disk:
        root = self.roots.disk(self.index, bits)
        return root.imaginary if self.is_imaginary else root.real

    def _written(self, parts: Sequence[Expr]) -> Expr:
        roots, known = self.roots, dict[int, Expr]()
        coefficients = tuple(reals.operand(c).closed_form(known) for c in reversed(roots.coefficients))
        if not roots.disks[self.index].im:
            real_count = sum(not root.im for root in roots.disks)
            return algebraic.real_root(coefficients, self.index, real_count, irreducible=roots.is_irreducible)
        return algebraic.pair(coefficients, self.index, irreducible=roots.is_irreducible)[self.is_imaginary]

    def _arguments(self) -> tuple[Any, ...]:
        return self.roots, self.index, self.is_imaginary
