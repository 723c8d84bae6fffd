"""Wanted polynomials and observers on numbers."""

from collections.abc import Sequence
from typing import Any

from sympy import Expr, Symbol

from symctl.numeric import expansions, subspaces
from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.reference import Reference


def from_poles(calculator: Calculator, poles: Sequence[Any], period: Any) -> list[Any]:
    """Return the coefficients, lowest power first, for some poles; with a period, they are in the s-plane."""
    found = [calculator.context.one]
    for pole in poles:
        root = pole if period is None else calculator.context.exp(pole * period)
        found = [a - root * b for a, b in zip([0, *found], [*found, 0], strict=True)]
    return found


def from_polynomial(calculator: Calculator, polynomial: Expr, x: Symbol, period: Any) -> list[Any]:
    A = expansions.companion(calculator, expansions.fraction(calculator, polynomial, x)[0])
    return subspaces.characteristic_coefficients(
        calculator, A if period is None else calculator.context.expm(A * period)
    )


def beside(calculator: Calculator, *blocks: Numbers) -> Numbers:
    rows = zip(*(block.tolist() for block in blocks), strict=True)
    return calculator.context.matrix([[x for part in row for x in part] for row in rows])


def fewest_steps(calculator: Calculator, system: Reference) -> int:
    """Return the least k for which F^k x can always be cancelled by k inputs; one more than n if there is none."""
    for steps in range(1, system.n + 1):
        reached = system.R[:, : steps * system.B.cols]
        if subspaces.rank(calculator, beside(calculator, reached, system.A**steps)) == subspaces.rank(
            calculator, reached
        ):
            return steps
    return int(system.n + 1)


class Observer:
    """Each matrix of an observer, found by taking one step of it as the textbook states it. `L` is set from outside."""

    L: Numbers

    def __init__(self, calculator: Calculator, system: Reference, kind: str, P: Numbers | None) -> None:
        self._calculator, self._system, self._kind, self._P = calculator, system, kind, P
        F, H = system.A, system.C * system.A if kind == "current" else system.C
        if P is not None:
            order, self._F = system.n - H.rows, P**-1 * F * P
            F, H = self._F[:order, :order], self._F[order:, :order]
        self.pair = Reference(calculator, [F.T, H.T, H, system.D])  # whose gain is the transpose of L
        self._sizes = F.rows, system.C.rows, system.B.cols

    def _step(self, source: int) -> tuple[Numbers, Numbers]:
        """Return v(k+1) and the estimate of x(k), when one of v, y and u is the identity and the others are zero."""
        context, system, L = self._calculator.context, self._system, self.L
        width = self._sizes[source]
        v, y, u = (context.eye(n) if i == source else context.zeros(n, width) for i, n in enumerate(self._sizes))
        y, drive = (y - system.D * u, system.B * u) if u.rows else (y, context.zeros(system.n, width))
        if self._kind == "predictor":
            return system.A * v + drive + L * (system.C * v - y), v
        if self._P is None:
            estimate = v + L * (system.C * v - y)
            return system.A * estimate + drive, estimate
        barred = beside(self._calculator, (v - L * y).T, y.T).T
        ahead, order = self._F * barred + self._P**-1 * drive, v.rows
        return ahead[:order, :] + L * ahead[order:, :], self._P * barred

    def v(self) -> Numbers:
        return self._step(0)[0]

    def y(self) -> Numbers:
        return self._step(1)[0]

    def u(self) -> Numbers:
        return self._step(2)[0]

    def output(self) -> Numbers:
        parts = [self._step(source)[1] for source in range(3) if self._sizes[source]]
        return beside(self._calculator, *parts[:2], *(part for part in parts[2:] if any(part)))

    def compensator(self, K: Numbers, z: Any) -> Numbers:
        """Return D(z), by solving u = K times the estimate at one value of z."""
        context = self._calculator.context
        (V, from_v), (Y, from_y), (U, from_u) = map(self._step, range(3))
        lag = from_v * (z * context.eye(V.rows) - V) ** -1
        return -((context.eye(K.rows) - K * (lag * U + from_u)) ** -1) * K * (lag * Y + from_y)
