"""The companion form of a plant that is given as a transfer function or an equation."""

from collections.abc import Sequence
from functools import reduce

from sympy import ImmutableMatrix, MatrixBase, S, diag, zeros

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.scope import Scope
from symctl.algebra.workspace import Workspace
from symctl.control.delays import by_delay
from symctl.control.systems import Recurrence, StateSpace, System, TransferFunction
from symctl.errors import MAX_STATES, CannotDeriveError, DoesNotExistError, InputError
from symctl.symbols import spell

_MAX_EUCLID = 6


class ImproperError(InputError):
    """A continuous transfer function has more zeros than poles."""


def realise(plant: System, scope: Scope) -> StateSpace:
    """Return a system in state space.

    A transfer function is first brought to lowest terms, and each of its columns gets a block of its own. An equation
    keeps its order.
    """
    if isinstance(plant, StateSpace):
        return plant
    discrete = plant.period is not None
    work = Workspace([*plant._expressions()], scope, discrete=discrete, relate=discrete)
    if isinstance(plant, TransferFunction):
        value = plant._value if isinstance(plant._value, MatrixBase) else ImmutableMatrix([[plant._value]])
        for entry in value:
            if delays := by_delay(entry, "z" if discrete else "s", "The transfer function").keys() - {0}:
                raise CannotDeriveError(f"A delay of {spell(delays.pop())} has no finite set of states.")
        blocks = [_companion(work, *_common_denominator(work, list(map(work.read, x)))) for x in value.T.tolist()]
    else:
        if isinstance(plant, Recurrence):
            length = max(len(plant.a), len(plant.b))
            _check_order(length - 1, work)
            sides = [(*side, *[S.Zero] * (length - len(side)))[::-1] for side in (plant.a, plant.b)]
        else:
            sides = [plant.left, plant.right]
        left, right = (_trimmed(work, [work.read(c) for c in side]) for side in sides)
        if not left:
            raise InputError(f"The output {plant.output} cancels out of the equation.")
        blocks = [_companion(work, [right], left, has_input=plant.input is not None)]
    _check_order(sum(block.A.rows for block in blocks), work)
    A, B = (ImmutableMatrix(diag(*(getattr(block, name) for block in blocks))) for name in "AB")
    C, D = (ImmutableMatrix.hstack(*(getattr(block, name) for block in blocks)) for name in "CD")
    return StateSpace(A, B, C, D, plant.period, plant._origin)


def _check_order(order: int, work: Workspace) -> None:
    if order > MAX_STATES:  # a discrete system that long is mostly delay, and its other results still come
        kind = CannotDeriveError if work.x_index else InputError
        raise kind(f"The system is of order {order}; the limit is {MAX_STATES} states.")


def _trimmed(work: Workspace, polynomial: Polynomial) -> Polynomial:
    while polynomial and work.vanishes(polynomial[-1]):
        polynomial = polynomial[:-1]
    return polynomial


def _common_denominator(work: Workspace, column: Sequence[Ratio]) -> tuple[list[Polynomial], Polynomial]:
    """Return the numerators of rational functions over their least common denominator."""
    field, factorer = work.field, work.factorer
    for sign in (1, -1):
        degrees = (sum(max(sign * e, 0) * f.poly.degree(work.x_index) for f, e in x.powers.items()) for x in column)
        _check_order(max(degrees), work)
    column = [factorer.split(value, below_only=True) for value in column]
    column = [factorer.lowest_terms(value) for value in column]
    powers = [{f: -e for f, e in value.powers.items() if e < 0 and f.outer} for value in column]
    factors = dict.fromkeys(factor for power in powers for factor in power)
    denominator = field.product(field.power(f, max(power.get(f, 0) for power in powers)) for f in factors)
    *above, below = (_trimmed(work, coefficients(x * denominator)) for x in (*column, field.one))
    if field.has_identities and len(below) <= _MAX_EUCLID:  # s - sqrt(2) divides s^2 - 2
        common = reduce(lambda p, q: polynomials.gcd(work, p, q), above, polynomials.monic(work, below))
        *above, below = (polynomials.divide(work, p, common)[0] for p in (*above, below))
    return above, below


def _companion(
    work: Workspace, numerators: Sequence[Polynomial], denominator: Polynomial, *, has_input: bool = True
) -> StateSpace:
    """Return the controllable form. With one output and no zeros the gain moves to B, so the states are y, y', ..."""
    n = len(denominator) - 1
    if (degree := max(map(len, numerators)) - 1) > n:
        degrees = f"its numerator has degree {degree} and its denominator degree {n}"
        if work.x_index:
            raise DoesNotExistError(f"The system is not causal, so it has no states: {degrees}.")
        raise ImproperError(
            f"The plant is improper: {degrees}. It has no states, and would differentiate the steps of a hold. "
            "The methods tustin, backward_euler and matched take it."
        )
    scale = denominator[-1] ** -1
    A, B, C, D = zeros(n, n), zeros(n, 1), zeros(len(numerators), n), zeros(len(numerators), 1)
    for j in range(n):
        A[n - 1, j] = work.write(-denominator[j] * scale)
        if j:
            A[j - 1, j] = 1
    for i, numerator in enumerate(numerators):
        direct, rest = polynomials.divide(work, numerator, denominator)
        D[i] = work.write(direct[0]) if direct else 0
        for j, coefficient in enumerate(rest):
            C[i, j] = work.write(coefficient * scale)
    if n and len(numerators) == 1 and degree <= 0:
        B[n - 1], C[0] = C[0], 1
    elif n:
        B[n - 1] = 1
    inputs = slice(1 if has_input else 0)
    return StateSpace(*map(ImmutableMatrix, (A, B[:, inputs], C, D[:, inputs])))
