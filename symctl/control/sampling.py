"""A plant behind a zero-order hold: F, G, R, O and G(s).

Every entry of F, G, R and O is a sample of the inverse Laplace transform of an entry of (s I - A)^-1, of that times
B/s, or of C times it. So no matrix that holds an exponential is ever multiplied.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from sympy import Expr, ImmutableMatrix, S

from symctl.algebra import matrices
from symctl.algebra.clock import Clock
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Chains, Rows
from symctl.algebra.modes import Mode, Poles, Spectrum
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.scope import Scope
from symctl.algebra.signals import Signal, Signals
from symctl.algebra.workspace import MAX_SHORT_RADICAND, Workspace
from symctl.control.systems import StateSpace
from symctl.numeric import reals
from symctl.symbols import symbols_in

Terms = Sequence[Ratio]  # a sum that has not been added up

_MAX_BY_ALGEBRA = 2  # states
_MAX_WITH_PI = 4  # the same for a plant or a period that is typed with pi or a root


class Sampled:
    """What the results for one plant and one period share. Results hold names, which `work.names` writes out."""

    def __init__(
        self, system: StateSpace, period: Expr, scope: Scope, others: Iterable[Expr] = (), *, splits: bool = False
    ) -> None:
        """`splits` takes the roots as numbers, and makes a mode of each real one and each pair."""
        self.system = system
        self.period = period
        self.n = system.A.rows
        self.work = work = Workspace([*system._expressions(), period, *others], scope)
        if splits or _is_long_in_closed_form(system, period):
            work.use_numbers()
        self.A, self.B, self.C, self.D = (matrices.read(work, getattr(system, name)) for name in "ABCD")
        work.read(period)  # a radical in it must be in the field before the eigenvalues look for theirs
        self.spectrum = Spectrum(work, self._partial_polynomials() if work.field.has_identities else (), splits=splits)
        self.resolvent = matrices.resolvent(work, self.A, self.spectrum.factor)
        if not symbols_in(system.A) and self._has_untidy_roots():
            work.use_numbers()
        self.signals = Signals(self.spectrum)
        self.clock = self.signals.clock(period)
        self._clocks = {period: self.clock}
        self._signals: dict[Any, Signal] = {}
        self._samples: dict[Any, Terms] = {}
        self._written: dict[Any, Expr] = {}

    def _has_untidy_roots(self) -> bool:
        """Tell whether some pole would need a name, or cosh and sinh beside an exponential."""
        modes = self.spectrum.multiplicities
        return not any(c.powers for mode in modes for c in mode.polynomial) and any(map(_is_untidy, modes))

    def _partial_polynomials(self) -> list[Polynomial]:
        """The modes that each input reaches and each output sees: C = [-sqrt(2) 1] may see half of s^2 - 2."""
        sides = ((self.A, matrices.transpose(self.B)), (matrices.transpose(self.A), self.C))
        alone = [matrices.chains(self.work, A, [[x] for x in vector]) for A, vectors in sides for vector in vectors]
        return [p for chains in (self.chains, *alone) for p in chains.polynomials if 1 < len(p) <= self.n]

    @cached_property
    def poles(self) -> Poles:
        """The modes of A."""
        return self.spectrum.mirrored(self.spectrum.multiplicities)

    @cached_property
    def chains(self) -> Chains:
        """What each input reaches in continuous time."""
        return matrices.chains(self.work, self.A, self.B)

    @cached_property
    def dual_chains(self) -> Chains:
        """What each output shows in continuous time."""
        return matrices.chains(self.work, matrices.transpose(self.A), matrices.transpose(self.C))

    def signal(self, function: Ratio) -> Signal:
        if function.key not in self._signals:
            self._signals[function.key] = self.signals.invert(function)
        return self._signals[function.key]

    def clock_at(self, instant: Expr) -> Clock:
        if instant not in self._clocks:
            self._clocks[instant] = self.signals.clock(instant)
        return self._clocks[instant]

    def sample(self, function: Ratio, multiple: int, offset: Expr = S.Zero) -> Terms:
        """Return the inverse Laplace transform of a function at a multiple of the period plus an offset."""
        if not function:
            return []
        if (key := (function.key, multiple, offset)) not in self._samples:
            if offset == 0:
                terms = self.signals.sample(self.signal(function), self.clock, multiple)
            else:
                terms = self.signals.sample(self.signal(function), self.clock_at(multiple * self.period + offset))
            is_number = self.work.in_numbers and not any(term.powers for term in terms)
            self._samples[key] = [self.work.field.sum(terms)] if is_number else terms
        return self._samples[key]

    def write(self, rows: Sequence[Sequence[Terms]]) -> ImmutableMatrix:
        """Write a matrix of sums."""
        for terms in (terms for row in rows for terms in row):
            if (key := tuple(term.key for term in terms)) not in self._written:
                self._written[key] = self.work.form.sum(terms)
        return ImmutableMatrix([[self._written[tuple(term.key for term in terms)] for terms in row] for row in rows])

    @cached_property
    def driven(self) -> Rows:
        """(s I - A)^-1 B."""
        return matrices.multiply(self.resolvent, self.B)

    @cached_property
    def steps(self) -> Rows:
        return [[entry / self.work.s for entry in row] for row in self.driven]

    @cached_property
    def transfer(self) -> Rows:
        """C (s I - A)^-1 B + D, in lowest terms."""
        rows = matrices.add(matrices.multiply(self.C, self.driven), self.D) if self.n else self.D
        return [list(map(self.work.factorer.lowest_terms, row)) for row in rows]

    @cached_property
    def F(self) -> list[list[Terms]]:
        return [[self.sample(entry, 1) for entry in row] for row in self.resolvent]

    @cached_property
    def G(self) -> list[list[Terms]]:
        return [[self.sample(entry, 1) for entry in row] for row in self.steps]

    def R(self) -> list[list[Terms]]:
        """F^k G is what the step response of the state gains from k T to (k + 1) T."""
        return [[self._gained(x, k) for k in range(self.n) for x in row] for row in self.steps]

    def _gained(self, step: Ratio, k: int) -> Terms:
        return [*self.sample(step, k + 1), *(-term for term in self.sample(step, k))] if k else self.sample(step, 1)

    def O(self) -> list[list[Terms]]:  # noqa: E743
        free = matrices.multiply(self.C, self.resolvent)
        later = [[self.sample(x, k) for x in row] for k in range(1, self.n) for row in free]
        first: list[list[Terms]] = [[[x] for x in row] for row in self.C]
        return first + later

    def images(self) -> list[tuple[Expr, int]]:
        """Return the monic factors of the characteristic polynomial of F, each with its multiplicity."""
        work = self.work
        found = eigenvalues(self.poles).items()
        return [(work.form.monic(evaluate(self.clock.polynomial(e), work.z)), order) for e, order in found]

    def Gs(self) -> ImmutableMatrix:
        form, split = self.work.form, self.work.factorer.split
        return ImmutableMatrix(
            [[min(form.product(split(x)), form.product(x), key=form.length) for x in row] for row in self.transfer]
        )


def _is_long_in_closed_form(system: StateSpace, period: Expr) -> bool:
    """Tell whether a plant with numbers for its poles and its period is beyond what a book does by algebra."""
    inside = [*system.A, period]
    is_rational = all(x.is_Rational for x in inside)
    return not symbols_in(inside) and system.A.rows > (_MAX_BY_ALGEBRA if is_rational else _MAX_WITH_PI)


def _is_untidy(mode: Mode) -> bool:
    if mode.degree != 2:
        return mode.degree > 2
    c, b, _ = mode.polynomial
    radicand = mode.work.split_square(b**2 - c * 4)[1].number
    return reals.magnitude(radicand) > MAX_SHORT_RADICAND or (bool(b) and radicand > 1)


def eigenvalues(poles: Poles) -> dict[Eigenvalue, int]:
    """Return the real eigenvalues and the pairs of some modes, each with its multiplicity."""
    return {eigenvalue: order for mode, order in poles.items() for eigenvalue in mode.eigenvalues}
