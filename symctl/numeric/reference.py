"""Linear systems on numbers, straight from the definitions."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from symctl.numeric import spectral, subspaces
from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.expansions import Sparse, companion


class Reference:
    """A continuous or discrete system."""

    def __init__(self, calculator: Calculator, matrices: Sequence[Numbers]) -> None:
        self._calculator = calculator
        self.context = calculator.context
        self.A, self.B, self.C, self.D = matrices
        self.n = self.A.rows

    @classmethod
    def of_fraction(cls, calculator: Calculator, top: Sparse, bottom: Sparse) -> "Reference":
        """Return the controllable form of a proper transfer function."""
        context, n = calculator.context, max(bottom)
        direct, B, C = top.get(n, 0) / bottom[n], context.matrix(n, 1), context.matrix(1, n)
        for i in range(n):
            B[i], C[i] = int(i == n - 1), (top.get(i, 0) - direct * bottom.get(i, 0)) / bottom[n]
        return cls(calculator, [companion(calculator, bottom), B, C, context.matrix([direct])])

    def _like(self, *matrices: Numbers) -> "Reference":
        return Reference(self._calculator, matrices)

    def transfer(self, x: Any) -> Numbers:
        """Return C (x I - A)^-1 B + D."""
        if self.n and self.B.cols == 1:
            return self.C * self.context.lu_solve(x * self.context.eye(self.n) - self.A, self.B) + self.D
        return self.C * self.resolvent(x) * self.B + self.D if self.n else self.D

    @cached_property
    def fraction(self) -> tuple[Sparse, Sparse]:
        """The numerator of the transfer function over the characteristic polynomial, for one input and output."""
        below = subspaces.characteristic_coefficients(self._calculator, self.A)
        pulse = [self.D[0], *(self.C * self.R if self.n else ())]
        above = {n: self.context.fdot(below[n:], pulse) for n in range(self.n + 1)}
        return above, dict(enumerate(below))

    def resolvent(self, x: Any) -> Numbers:
        return self.context.inverse(x * self.context.eye(self.n) - self.A)

    def krylov(self, A: Numbers, B: Numbers) -> Numbers:
        """Return [B, A B, ..., A^(n-1) B]."""
        result = self.context.zeros(A.rows, A.rows * B.cols)
        for power in range(A.rows):
            result[:, power * B.cols : (power + 1) * B.cols] = B
            B = A * B
        return result

    @cached_property
    def R(self) -> Numbers:
        return self.krylov(self.A, self.B)

    @cached_property
    def O(self) -> Numbers:  # noqa: E743
        return self.krylov(self.A.T, self.C.T).T

    @cached_property
    def dual(self) -> "Reference":
        return self._like(self.A.T, self.C.T, self.B.T, self.D.T)

    def gain(self, coefficients: Sequence[Any]) -> Numbers:
        """Return K for u = K x by Ackermann's formula, for one input and a polynomial given lowest power first."""
        row = self.context.lu_solve(self.R.T, self.context.unitvector(self.n, self.n)).T
        K = row * 0
        for c in coefficients:
            K, row = K - row * c, row * self.A
        return K

    def states(self, x0: Numbers, inputs: Sequence[Numbers | None]) -> list[Numbers]:
        """Return x(0), x(1), ..., one for each input."""
        states = [x0]
        for u in inputs[:-1]:
            states.append(self.A * states[-1] + (0 if u is None else self.B * u))
        return states

    def flow(self, time: Any, order: int = 1) -> list[Numbers]:
        """Return e^(A t), and then the states at t under a unit step and, for order 2, a unit ramp."""
        context, n, m = self.context, self.n, self.B.cols
        if not (n and m):
            return [spectral.exponential(context, self.A * time) if n else self.A] + [self.B] * order
        block = context.zeros(n + order * m)
        # The work of expm grows with the norm, so each input is scaled to about one, and back afterwards.
        gains = [context.norm(self.B[:, j], 1) or 1 for j in range(m)]
        block[:n, :n], block[:n, n : n + m] = self.A, self.B * context.diag([context.one / gain for gain in gains])
        for i in range(n + m, block.rows):
            block[i - m, i] = 1
        whole = spectral.exponential(context, block * time)
        return [whole[:n, :n], *(whole[:n, n + j * m : n + (j + 1) * m] * context.diag(gains) for j in range(order))]

    def held(self, method: str, T: Any, advance: Any, count: int) -> "Reference":
        """Return the system behind a hold, with its input delayed by count T - advance."""
        F, step, *ramp = self.flow(T, 2 if method == "foh" else 1)
        if method == "zoh" and not count:
            return self._like(F, step, self.C, self.D)
        start, early, *early_ramp = self.flow(advance, 2 if method == "foh" else 1)
        if method == "zoh":
            return self.delayed(F, [start * self.flow(T - advance)[1], early], self.C, [self.D], count)
        if method == "impulse":
            return self.delayed(F, [F * start * self.B * T], self.C, [self.C * start * self.B * T], count)
        coming = early_ramp[0] / T  # the triangle has risen for the time `advance`
        peak = start * ramp[0] / T + early - coming  # it has risen for a period, then fallen for that time
        gone = start * (F * ramp[0] / T + step - ramp[0] / T)
        direct = [self.C * peak + self.D * (1 - advance / T), self.C * coming + self.D * advance / T]
        return self.delayed(F, [gone], self.C, direct, count)

    def delayed(self, F: Numbers, drive: list[Numbers], H: Numbers, direct: list[Numbers], count: int) -> "Reference":
        """Keep the last `count` inputs as states; drive[j] and direct[j] take the input of count - j periods ago."""
        context, n, m = self.context, self.n, self.B.cols
        size = n + count * m
        whole = context.zeros(size + H.rows, size + m)
        blocks = [(0, 0, F), (size, 0, H), (n, n + m, context.eye(size - n))]
        blocks += [
            (top, n + j * m, x) for top, side in ((0, drive), (size, direct)) for j, x in enumerate(side[: count + 1])
        ]
        for top, left, block in blocks:
            for i in range(block.rows):
                for j in range(block.cols):
                    whole[top + i, left + j] = block[i, j]
        return self._like(
            *(_part(context, whole, *r, *c) for r in ((0, size), (size, H.rows)) for c in ((0, size), (size, m)))
        )

    def substituted(self, alpha: Any, h: Any, count: int) -> "Reference":
        """Return the system for s = (z - 1)/(h (alpha z + 1 - alpha)), delayed by whole periods."""
        I = self.context.eye(self.n)
        M = self.context.inverse(I - alpha * h * self.A)
        G = M * self.B * h
        return self.delayed(M * (I + (1 - alpha) * h * self.A), [G], self.C * M, [self.D + alpha * self.C * G], count)


def _part(context: Any, matrix: Numbers, top: int, rows: int, left: int, columns: int) -> Numbers:
    return matrix[top : top + rows, left : left + columns] if rows and columns else context.matrix(rows, columns)
