"""What the inputs reach and the outputs show, for three matrices: ranks, hidden modes and Kalman's four parts."""

from functools import cached_property

from symctl.algebra import matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Poles, Spectrum
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.rational import Rational
from symctl.control.steering import Steering, characteristic
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side


class Structure:
    """The matrices are those of a discrete system, or of a continuous one. `spectrum` holds the modes of F."""

    def __init__(self, spectrum: Spectrum, F: Rows, G: Rows, H: Rows) -> None:
        self.spectrum, self.work = spectrum, spectrum.work
        self.F, self.G, self.H = F, G, H
        self._sides: dict[Side, Steering] = {}

    def side(self, side: Side) -> Steering:
        if side not in self._sides:
            pair = (self.F, self.G) if side is INPUTS else (matrices.transpose(self.F), matrices.transpose(self.H))
            self._sides[side] = Steering(self.work, *pair)
        return self._sides[side]

    def modes(self, polynomial: Polynomial) -> Poles:
        """Return the modes of a factor of the characteristic polynomial."""
        found = self.spectrum.dividing(polynomial) if len(polynomial) > 1 else {}
        if sum(mode.degree * order for mode, order in found.items()) == len(polynomial) - 1:
            return found
        return Rational(self.work, polynomials.evaluate(polynomial, self.work.x) ** -1).poles

    @cached_property
    def kalman_parts(self) -> list[Rows]:
        """Return bases of the states that are reached and shown, reached alone, shown alone, and neither."""
        work, n = self.work, len(self.F)
        unreached, unseen = (self.side(side).basis.annihilator for side in (INPUTS, OUTPUTS))
        shown = matrices.kernel(work, unseen, n)
        basis = Basis(work, n, inverts=False)
        second = basis.extend(matrices.kernel(work, [*unreached, *shown], n))
        first = basis.extend(matrices.kernel(work, unreached, n))
        fourth = basis.extend(unseen)
        return [first, second, basis.extend(matrices.identity(work, n)), fourth]

    @cached_property
    def hidden(self) -> Polynomial:
        """The polynomial of the modes that are not reached, or not shown."""
        first, *others = self.kalman_parts
        if not (rest := [vector for part in others for vector in part]):
            return [self.work.field.one]
        rows = Basis(self.work, len(self.F), [*first, *rest]).inverse[len(first) :]
        return characteristic(self.work, matrices.product(self.work, rows, self.F, matrices.transpose(rest)))
