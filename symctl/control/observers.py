"""Observers, and the compensator that an observer and a gain make together.

Each observer is v(k+1) = V v(k) + Y y(k) + U u(k), and its estimate of x(k) is a matrix times [v(k); y(k)].
"""

from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

from sympy import Add, Expr, ImmutableMatrix, S

from symctl.algebra import matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows, add, beside, identity, scaled, transpose
from symctl.algebra.names import NUMERATOR
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.rational import Rational
from symctl.algebra.workspace import Workspace
from symctl.control.discrete import Discrete
from symctl.control.fastest import Fastest
from symctl.control.gains import modal_blocks, modal_gain, steered_gain
from symctl.control.residue_gain import Gain, ResidueGain
from symctl.control.sampling import Sampled
from symctl.control.steering import Steering
from symctl.control.wanted_poles import OUTPUTS, WantedPoles
from symctl.errors import DoesNotExistError, InputError
from symctl.symbols import multiply, z

KINDS = ("predictor", "current", "reduced")

_GAIN = ("L", "l")
_DENOMINATOR = ("a", "alpha", "p")
_MAX_FACTORED = 12  # terms in a coefficient of a compensator that is brought to lowest terms
_UNMEASURED = OUTPUTS._replace(phrase="the output shows {} of the {} states that it does not measure, and hides")


def measured_last(work: Workspace, H: Rows, given: ImmutableMatrix | None) -> tuple[Rows, Rows]:
    """Return P and its inverse, where x = P [w; y] less any direct term. Unless P is given, w is part of x."""
    outputs, n = len(H), len(H[0])
    if Basis(work, n, H, inverts=False).rank < outputs:
        raise DoesNotExistError("A reduced-order observer needs independent outputs. Leave out the others.")
    if outputs == n:
        raise DoesNotExistError("The outputs give the whole state, so a reduced-order observer has nothing to do.")
    if given is None:
        rows = [*Basis(work, n, H, inverts=False).extend(identity(work, n)[::-1])[::-1], *H]
        return matrices.inverse(work, rows) or [], rows
    if given.shape != (n, n):
        raise InputError(f"P must be {n} x {n}, for the {n} states.")
    P = matrices.read(work, given)
    inverse = matrices.inverse(work, P)
    if inverse is None or not all(work.vanishes(x) for row in add(inverse[-outputs:], scaled(H, -1)) for x in row):
        raise InputError("P must be invertible and put the measured states last: H P = [0 I].")
    return P, inverse


class Equations(NamedTuple):
    V: Rows
    Y: Rows
    U: Rows
    from_v: Rows
    from_y: Rows  # of y - D u


class Observer:
    """One kind of observer. Its error follows F + sign L H, F + sign L H F, or F11 + sign L F21."""

    def __init__(
        self,
        kind: str,
        plant: Sampled | None,
        model: Callable[[], Discrete],
        wanted: WantedPoles,
        sign: int,
        P: ImmutableMatrix | None = None,
    ) -> None:
        self._kind, self._plant, self._model = kind, plant, model
        self._wanted, self._sign, self._P = wanted, sign, P

    @cached_property
    def gain(self) -> Gain:
        found = self._found()
        if self._kind != "reduced":
            return found
        return found._replace(provisos=lambda: [*found.provisos(), *self._determinants()])

    def _determinants(self) -> list[Expr]:
        """Return what must not vanish for the measured states to be put last in the way that they were."""
        work = self._model().work
        return [work.form.product(matrices.determinant(work, matrix)) for matrix in self.coordinates]

    def _found(self) -> Gain:
        """The reduced-order gain is the unmeasured part of that of a current observer with one more pole at zero."""
        plant, wanted, is_reduced = self._plant, self._wanted, self._kind == "reduced"
        if plant and is_reduced:
            rows = measured_last(plant.work, plant.C, self._P)[1][:-1]
            wanted = WantedPoles([*wanted.factors, (S.Zero, S.One)], plant.n, OUTPUTS)
            wanted.purpose, plant = self._wanted.purpose, plant if len(plant.C) == 1 else None
        if plant and (blocks := modal_blocks(plant, wanted)):
            if is_reduced:
                blocks = [(modes, p, matrices.multiply(inverse, transpose(rows))) for modes, p, inverse in blocks]
            formula = ResidueGain(plant, blocks, self._sign, is_held=False, is_current=self._kind != "predictor")
            return modal_gain(plant, blocks, formula.matrix.T, is_held=False)
        if plant and wanted.is_deadbeat:
            found = Fastest(plant, wanted).gain(self._sign, is_current=self._kind == "current")
            return found._replace(matrix=found.matrix.T)
        return self._by_linear_algebra()

    def _by_linear_algebra(self) -> Gain:
        model, wanted = self._model(), self._wanted
        F, H = model.F, model.H
        if self._kind == "reduced":
            unmeasured = model.n - len(H)
            left = [row[:unmeasured] for row in self.barred[0]]
            F, H, wanted = left[:unmeasured], left[unmeasured:], WantedPoles(wanted.factors, unmeasured, _UNMEASURED)
            wanted.purpose = self._wanted.purpose
        elif self._kind == "current":
            H = model.product(H, F)
            if all(factor[0] != 0 for factor in wanted.factors) and model.work.vanishes(
                matrices.determinant(model.work, F)
            ):
                raise DoesNotExistError("F is singular, so a current observer keeps a pole at 0. Ask for one there.")
        steering = Steering(model.work, transpose(F), transpose(H))
        return steered_gain(model, steering, scaled(transpose(steering.gain(wanted)), self._sign))

    @cached_property
    def coordinates(self) -> tuple[Rows, Rows]:
        model = self._model()
        return measured_last(model.work, model.H, self._P)

    @cached_property
    def barred(self) -> tuple[Rows, Rows, Rows]:
        """F, G and H in the coordinates that put the measured states last."""
        model, (P, inverse) = self._model(), self.coordinates
        return model.product(inverse, model.F, P), model.product(inverse, model.G), model.product(model.H, P)

    @cached_property
    def equations(self) -> Equations:
        model = self._model()
        L = scaled(model.read(self.gain.matrix, _GAIN), self._sign)
        F, G, H, I, times = model.F, model.G, model.H, identity(model.work, model.n), model.product
        if self._kind == "predictor":
            V, Y, from_v, from_y = add(F, times(L, H)), scaled(L, -1), I, scaled(L, 0)
        elif self._kind == "current":
            from_v, from_y = add(I, times(L, H)), scaled(L, -1)
            V, Y = times(F, from_v), times(F, from_y)
        else:
            P, inverse = self.coordinates
            to_v = times(beside(identity(model.work, len(L)), L), inverse)
            from_v, from_y = [row[: len(L)] for row in P], times(P, [*scaled(L, -1), *identity(model.work, len(H))])
            ahead = times(to_v, F)
            V, Y, G = times(ahead, from_v), times(ahead, from_y), times(to_v, G)
        U = add(G, scaled(times(Y, model.D), -1))
        return Equations(*(matrices.short(model.work, x) for x in (V, Y, U, from_v, from_y)))

    def estimate(self) -> Rows:
        """Return the matrix that takes [v; y] to the estimate; or [v; y; u], if a direct term brings u into it."""
        model, found = self._model(), self.equations
        direct = scaled(model.product(found.from_y, model.D), -1)
        return beside(found.from_v, found.from_y, *[direct] * any(map(any, direct)))

    def compensator(self, K: Rows) -> ImmutableMatrix:
        """Return D(z), for which u = -D(z) y when u is K times the estimate."""
        model, found = self._model(), self.equations
        work, times = model.work, model.product
        solved = matrices.inverse(work, add(identity(work, len(K)), times(K, found.from_y, model.D)))
        if solved is None:
            raise DoesNotExistError("The loop is not well posed: through the direct term, u would depend on itself.")
        C, D = times(solved, K, found.from_v), times(solved, K, found.from_y)
        if len(K) == 1:  # V has the wanted polynomial, so only rows need be multiplied
            factors: list[Polynomial] = [list(map(work.read, factor)) for factor in self._wanted.factors]
            wanted = list(map(work.tamed, reduce(polynomials.multiply, factors)))
            rows = list(map(transpose, matrices.adjugate_times(work, transpose(found.V), wanted, transpose(C))))
            below: Polynomial = [
                *(c - times(row, found.U)[0][0] for c, row in zip(wanted, rows, strict=False)),
                wanted[-1],
            ]
            above = [add(times(row, found.Y), scaled(D, c)) for c, row in zip(wanted, rows, strict=False)] + [D]
        else:
            A, B = (matrices.short(work, add(x, times(found.U, y))) for x, y in ((found.V, C), (found.Y, D)))
            below, terms = matrices.adjugate(A, times)
            above = [add(times(C, term, B), scaled(D, c)) for term, c in zip(terms, below, strict=False)] + [D]
        several = len(D) * len(D[0]) > 1
        return ImmutableMatrix(
            len(D),
            len(D[0]),
            lambda i, j: _fraction(work, [-x[i][j] for x in above], below, f"{i + 1}{j + 1}_" * several),
        )


def _fraction(work: Workspace, above: Polynomial, below: Polynomial, tag: str) -> Expr:
    """Write a ratio of polynomials in z: in lowest terms if it is short, and else with names for its coefficients."""
    above, below = ([work.field.zero if work.vanishes(c) else c for c in side] for side in (above, below))
    inside = [work.field.generators[i].value for c in (*above, *below) for i in c.generators]
    is_short = all(f.terms <= _MAX_FACTORED for c in (*above, *below) for f in c.powers)
    if is_short and not any(x in work.names.definitions for x in inside):
        return Rational(work, polynomials.evaluate(above, work.z) / polynomials.evaluate(below, work.z)).write()

    def named(c: Ratio, letters: tuple[str, ...], subscript: str) -> Expr:
        written = work.form.product(c)
        return written if work.form.length(written) < 4 else work.names.define(letters, written, subscript)

    top = Add(*(multiply(named(c, NUMERATOR, f"{tag}{n}"), z**n) for n, c in enumerate(above)))
    return top / Add(*(multiply(named(c, _DENOMINATOR, f"{tag}{n}"), z**n) for n, c in enumerate(below)))
