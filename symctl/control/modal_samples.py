"""Late samples of the signals of a loop with simple poles, as exact numbers: the final value plus terms c p^k."""

from __future__ import annotations

from typing import NamedTuple

from symctl.algebra import polynomials
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Pair
from symctl.control.loop import Loop
from symctl.numeric import reals
from symctl.numeric.reals import Number


class _Mode(NamedTuple):
    pole: Eigenvalue
    weight: Pair  # 1/(chi'(p) (p - 1))


class ModalSamples:
    """The loop must be on the route for numbers, and the poles at the origin must have died out."""

    def __init__(self, loop: Loop) -> None:
        self._field, self._chi = loop.work.field, loop.polynomial
        slope = polynomials.derivative(loop.polynomial)
        poles = (pole for mode in loop.modes if not mode.is_zero for pole in mode.eigenvalues)
        below = polynomials.multiply(slope, [-self._field.one, self._field.one])
        self._modes = [_Mode(pole, _at(below, pole).inverse()) for pole in poles]
        self._powers: dict[int, list[Pair]] = {}
        self._values: dict[tuple[Number, ...], list[Pair]] = {}

    def sample(self, signal: Polynomial, k: int) -> Number:
        """Return sample k of the step response of signal/chi."""
        if k not in self._powers:
            self._powers[k] = [mode.weight * _power(mode.pole, k) for mode in self._modes]
        if (key := tuple(c.number for c in signal)) not in self._values:
            self._values[key] = [_at(signal, mode.pole) for mode in self._modes]
        pairs = zip(self._modes, self._powers[k], self._values[key], strict=True)
        terms = [(power * value).a.number * mode.pole.count for mode, power, value in pairs]
        final = self._field.sum(signal) / self._field.sum(self._chi) if any(signal) else self._field.zero
        return reals.total([final.number, *terms])


def _at(p: Polynomial, pole: Eigenvalue) -> Pair:
    return pole.series(1).substituted_in(p).terms[0]


def _power(pole: Eigenvalue, k: int) -> Pair:
    """Return p^k. A fraction is taken as any other number, since its power would have too many digits."""
    base = pole.series(1).mapped(lambda x: x.field.number(reals.operand(x.number)) if x else x)
    return (base**k).terms[0]
