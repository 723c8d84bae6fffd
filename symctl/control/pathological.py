"""The periods at which a zero-order hold costs a plant some of its reachability or observability.

Sampling merges eigenvalues that share a real part and whose frequencies differ by multiples of 2 pi/T. The rank drops
if the inputs act on the merged eigenvectors in dependent ways, as one input always does. It also drops, however many
inputs there are, if +-j w goes to z = 1: a whole turn of that mode averages a held input to nothing.

What is lost at T is lost at each multiple of T, so a few base periods describe the whole set.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations, islice
from typing import Any, NamedTuple

from sympy import Expr, I, Matrix, Rational, S, gcd, pi

from symctl.algebra import matrices
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.rational import workspace
from symctl.algebra.workspace import Workspace
from symctl.control.planes import magnitude, real_form
from symctl.control.sampling import Sampled
from symctl.control.structure import Structure
from symctl.control.wanted_poles import INPUTS, Side
from symctl.errors import CannotDeriveError
from symctl.numeric.evaluation import Evaluator
from symctl.symbols import multiply, symbols_in

_MAX_SUBSETS = 5000
_MAX_DENOMINATOR = 10**6  # of a ratio of frequencies that the field does not see to be rational


class Point(NamedTuple):
    """The eigenvalue centre + j height."""

    centre: Ratio
    height: Ratio


class Loss(NamedTuple):
    """Something is lost at each multiple of 2 pi/|spacing|, through these eigenvalues."""

    spacing: Ratio
    points: Sequence[Point]
    sides: tuple[Side, ...]
    is_averaged: bool = False  # by the hold, rather than merged

    def period(self, work: Workspace) -> Expr:
        return multiply(2 * pi, 1 / magnitude(work, self.spacing))

    def eigenvalues(self, work: Workspace) -> list[Expr]:
        return [work.form.product(x.centre) + multiply(I, work.form.product(x.height)) for x in self.points]


class Pathology:
    """The losses of one side of a plant. Making it fills `provisos`; `structure` is that of A, B and C."""

    def __init__(self, plant: Sampled, structure: Structure, side: Side) -> None:
        self._work = work = plant.work
        self._side, self._steering = side, structure.side(side)
        hidden = structure.modes(self._steering.hidden)
        if hidden.keys() - plant.spectrum.multiplicities.keys():
            raise CannotDeriveError(
                "Only part of a mode is hidden, and symctl cannot tell which. Remove it with minreal."
            )
        modes = [mode for mode, order in plant.spectrum.multiplicities.items() if order > hidden.get(mode, 0)]
        roots, conditions = real_form(work, modes)
        pairs = [e for e in roots if e.frequency and not e.hyperbolic]
        self.provisos: list[Any] = [*conditions]
        self._width = Basis(work, plant.n, matrices.transpose(self._steering.G), inverts=False).rank
        points = [Point(e.centre, e.frequency * sign) for e in pairs if e.frequency for sign in (1, -1)]
        for e in (e for e in roots if points and e not in pairs and self._width > 1):
            offsets = [work.field.zero] if e.frequency is None else [e.frequency, -e.frequency]
            points += [Point(e.centre + offset, work.field.zero) for offset in offsets]
        self._unless_zero(self._steering.basis.minor if points else work.field.one)
        self.losses: list[Loss] = []
        for line in self._lines(points):
            self._search(line)
        self.losses = bases(work, self.losses)

    def _unless_zero(self, value: Ratio, work: Workspace | None = None) -> bool:
        """Tell whether a value is zero. If it is not, the answer rests on that."""
        work = work or self._work
        if not (is_zero := not value or work.assumptions.vanishes(work.write(value))):
            self.provisos.append(work.form.product(value))
        return is_zero

    def _lines(self, points: Sequence[Point]) -> list[list[Point]]:
        """Group the eigenvalues by their real part. Real ones come last, and matter only beside complex ones."""
        lines: list[list[Point]] = []
        for point in points:
            line = next((line for line in lines if self._unless_zero(line[0].centre - point.centre)), None)
            if line is not None:
                line.append(point)
            elif point.height:
                lines.append([point])
        return lines

    def _search(self, line: list[Point]) -> None:
        work, sides = self._work, (self._side,)
        if self._side is INPUTS and self._width > 1 and self._unless_zero(line[0].centre):
            upper = [point for point in line if point.height][::2]
            self.losses += [Loss(x.height, [x, Point(x.centre, -x.height)], sides, True) for x in upper]
        for subset in self._subsets(line):
            gaps = [a.height - b.height for a, b in combinations(subset, 2)]
            if any(_divides(work, loss.spacing, gap) for loss in self.losses for gap in gaps if len(subset) > 2):
                continue
            ratios = [ratio_of(work, gap, gaps[0]) for gap in gaps]
            is_constant = not symbols_in(work.write(gap / gaps[0]) for gap in gaps)
            if (None in ratios and is_constant) or not self._are_dependent(subset):
                continue
            if None in ratios:
                raise CannotDeriveError(
                    "The periods depend on whether some frequencies have a rational ratio. Give values."
                )
            common: Rational = reduce(gcd, ratios)
            self.losses.append(Loss(gaps[0] * Fraction(int(common.p), int(common.q)), subset, sides))

    def _subsets(self, line: list[Point]) -> Iterator[tuple[Point, ...]]:
        sizes = range(2, self._width + 2)
        subsets = list(islice((x for size in sizes for x in combinations(line, size)), _MAX_SUBSETS + 1))
        if len(subsets) > _MAX_SUBSETS:
            raise CannotDeriveError("Too many eigenvalues share a real part to try each way in which they can merge.")
        return iter(subsets)

    @cached_property
    def _reached(self) -> tuple[Workspace, Rows, Rows]:
        """A and B on the part that is reached, in a workspace that takes complex numbers."""
        work, steering = self._work, self._steering
        left, right = steering.basis.inverse, matrices.transpose(steering.basis.vectors)
        pair = (matrices.product(work, left, steering.F, right), matrices.product(work, left, steering.G))
        A, B = ([list(map(work.write, row)) for row in rows] for rows in pair)
        complex_work = workspace(work.scope, [x for row in (*A, *B) for x in row])
        return complex_work, matrices.read(complex_work, Matrix(A)), matrices.read(complex_work, Matrix(B))

    def _are_dependent(self, subset: Sequence[Point]) -> bool:
        """Tell whether some left eigenvectors of these eigenvalues add up to one that no input moves."""
        if len(subset) > self._width:
            return True
        work, A, B = self._reached
        images: list[Sequence[Ratio]] = []
        for point in subset:
            value = work.read(self._work.write(point.centre) + I * self._work.write(point.height))
            shifted = matrices.add(A, matrices.scaled(matrices.identity(work, len(A)), -value))
            images += matrices.multiply(matrices.kernel(work, matrices.transpose(shifted), len(A)), B)
        basis = Basis(work, len(B[0]), images, inverts=False)
        return basis.rank < len(images) or self._unless_zero(basis.minor, work)


def ratio_of(work: Workspace, a: Ratio, b: Ratio) -> Expr | None:
    """Return a/b if it is rational."""
    value = work.write(a / b)
    if value.is_Rational:
        return value
    (number,) = Evaluator(next(work.assumptions.points(symbols_in([value])))).values([value], 40)
    near = Rational(str(number.real)).limit_denominator(_MAX_DENOMINATOR)
    return near if work.assumptions.vanishes(value - near) else None


def _divides(work: Workspace, spacing: Ratio, other: Ratio) -> bool:
    """Tell whether the period of the other spacing is a multiple of that of the first."""
    return bool((ratio_of(work, spacing, other) or S.Half).is_Integer)


def bases(work: Workspace, losses: Sequence[Loss]) -> list[Loss]:
    """Join equal periods, leave out those that are multiples of others, and put the shortest first."""
    kept: list[Loss] = []
    for loss in losses:
        base = next((x for x in kept if _divides(work, x.spacing, loss.spacing)), None)
        if base is None:
            kept = [x for x in kept if not _divides(work, loss.spacing, x.spacing)] + [loss]
        elif _divides(work, loss.spacing, base.spacing):
            kept[kept.index(base)] = base._replace(sides=tuple(dict.fromkeys((*base.sides, *loss.sides))))
    spacings = [work.write(loss.spacing) for loss in kept]
    sizes = Evaluator(next(work.assumptions.points(symbols_in(spacings)))).values(spacings, 10)
    return [loss for _, loss in sorted(zip(sizes, kept, strict=True), key=lambda pair: -abs(pair[0]))]
