"""The poles that a gain should give a loop or an observer, as real factors of their polynomial."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from sympy import Dummy, Expr, I, S, cos, exp

from symctl.algebra.rational import Rational
from symctl.algebra.scope import Scope
from symctl.control.realisation import realise
from symctl.control.sampling import Sampled, eigenvalues
from symctl.control.systems import Symbolic, TransferFunction
from symctl.errors import InputError
from symctl.numeric.assumptions import Assumptions
from symctl.symbols import multiply, spell, symbols_in

_Factor = TypeVar("_Factor", bound=Sized)


class RealFactor(NamedTuple):
    """One real pole, or a conjugate pair."""

    poles: tuple[Expr, ...]
    coefficients: tuple[Expr, ...]  # lowest power first


class Side(NamedTuple):
    """The words for the inputs, or for the outputs."""

    gain: str
    quality: str
    phrase: str

    def extent(self, rank: int, states: int) -> str:
        return self.phrase.format(rank, states)


INPUTS = Side("gain", "reachable", "the input reaches {} of its {} states, and cannot move the mode at")
OUTPUTS = Side("observer", "observable", "the output shows {} of its {} states, and hides the mode at")


@dataclass(frozen=True)
class Placement(Symbolic):
    """Poles as they were asked for, under a key: a list or a polynomial, in z or in s."""

    key: str
    in_s: bool
    poles: tuple[Expr, ...] = ()
    polynomial: Expr | None = None

    def real_polynomials(self, scope: Scope) -> list[tuple[Expr, ...]]:
        """Return monic real factors, lowest power first, in the plane in which the poles are given."""
        if self.polynomial is None:
            return [factor.coefficients for factor in real_factors(self.poles, self.key, scope.assumptions)]
        function = Rational.of(scope, 1 / self.polynomial, discrete=not self.in_s)
        write = function.work.form.product
        return [tuple(map(write, mode.polynomial)) for mode, order in function.poles.items() for _ in range(order)]

    def factors(self, scope: Scope, period: Expr) -> list[tuple[Expr, ...]]:
        """Return those factors in z. They may hold names."""
        if not self.in_s:
            return self.real_polynomials(scope)
        if self.polynomial is None:
            return [_sampled(factor, period) for factor in real_factors(self.poles, self.key, scope.assumptions)]
        plant = Sampled(realise(TransferFunction(1 / self.polynomial), scope), period, scope)
        orders = [(plant.clock.polynomial(e), order) for e, order in eigenvalues(plant.poles).items()]
        return [tuple(plant.work.form.sum([c]) for c in p) for p, order in orders for _ in range(order)]


def _sampled(factor: RealFactor, period: Expr) -> tuple[Expr, ...]:
    real, imaginary = (multiply(part, period) for part in parts(factor.poles[0]))
    if len(factor.poles) == 1:
        return -exp(real), S.One
    return exp(2 * real), -2 * exp(real) * cos(imaginary), S.One


class WantedPoles:
    """Poles in the z-plane; without any, all are at zero."""

    def __init__(self, factors: Sequence[Sequence[Expr]] | None, states: int, side: Side = INPUTS) -> None:
        self.side = side
        self.factors = [(S.Zero, S.One)] * states if factors is None else factors
        self.is_deadbeat = not any(c != 0 for factor in self.factors for c in factor[:-1])
        self.purpose = f"dead-beat {side.gain}" if factors is None else f"{side.gain} that places every pole"


def count_of(factors: Sequence[Sized]) -> int:
    return sum(len(factor) - 1 for factor in factors)


def shares(factors: Sequence[_Factor], lengths: Sequence[int]) -> list[list[_Factor]] | None:
    """Deal factors out to inputs that steer that many states each; None if one would have to be split."""
    dealt: list[list[_Factor]] = [[] for _ in lengths]
    for factor in sorted(factors, key=len, reverse=True):
        room = [length - count_of(share) for length, share in zip(lengths, dealt, strict=True)]
        if max(room) < len(factor) - 1:
            return None
        dealt[room.index(max(room))].append(factor)
    return dealt


def real_factors(roots: Sequence[Expr], label: str, assumptions: Assumptions) -> list[RealFactor]:
    """Pair the complex roots up."""
    pending = list(roots)
    factors: list[RealFactor] = []
    while pending:
        pole = pending.pop(0)
        real, imaginary = parts(pole)
        if imaginary == 0:
            factors.append(RealFactor((pole,), (-real, S.One)))
            continue
        twin = next((x for x in pending if x.has(I) and assumptions.vanishes(x - real + I * imaginary)), None)
        if twin is None:
            raise InputError(f"{label} holds {spell(pole)} but not its conjugate, so the result would not be real.")
        pending.remove(twin)
        square = (real**2 + imaginary**2).expand()
        square = square if (radius := _polar_square(pole)) is None else radius
        factors.append(RealFactor((pole, twin), (square, -2 * real, S.One)))
    return factors


def parts(pole: Expr) -> tuple[Expr, Expr]:
    """Return the real and imaginary part, for real parameters."""
    if not pole.has(I):
        return pole, S.Zero
    radicals = [x for x in pole.atoms(Expr) if x.is_Pow and not x.exp.is_Integer and x.free_symbols and not x.has(I)]
    real = {x: Dummy(real=True) for x in [*radicals, *symbols_in([pole])]}
    back = {dummy: x for x, dummy in real.items()}
    a, b = pole.xreplace(real).as_real_imag()
    return a.xreplace(back), b.xreplace(back)


def _polar_square(pole: Expr) -> Expr | None:
    """Return r^2 for a pole given as r e^(j theta)."""
    radius, turn = pole.expand(trig=False).as_independent(I, as_Add=False)
    return radius**2 if all(x.as_base_exp()[0] is S.Exp1 for x in turn.as_ordered_factors()) else None
