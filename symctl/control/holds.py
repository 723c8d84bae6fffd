"""The discrete matrices of a plant behind a hold, with an input delay.

A delay of d periods less an advance is handled by sampling the undelayed plant that much later, and keeping the last d
inputs as states.
"""

from sympy import Expr, ImmutableMatrix, Matrix, S, eye, zeros

from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.control.delays import Lag
from symctl.control.sampling import Sampled, Terms
from symctl.control.systems import StateSpace
from symctl.errors import MAX_STATES, CannotDeriveError, DoesNotExistError
from symctl.symbols import spell

INTEGRATIONS = {"impulse": 0, "zoh": 1, "foh": 2}  # of the input, for the hold's pulse to be a sum of impulses
_IMPULSES = {"impulse": {0: 1}, "zoh": {0: 1, 1: -1}, "foh": {-1: 1, 0: -2, 1: 1}}  # their places and weights


def check_strictly_proper(plant: Sampled) -> None:
    if any(any(row) for row in plant.D):
        raise DoesNotExistError(
            "There is a direct term, so the impulse response holds an impulse, which has no samples."
        )


def held(plant: Sampled, method: str, lag: Lag) -> StateSpace:
    """Return the discrete system. Its first states are x for zoh; otherwise x less what the newest inputs did to it."""
    if method == "impulse":
        check_strictly_proper(plant)
    F, H = plant.write(plant.F), plant.system.C
    if method == "zoh":  # x(k+1) takes the newer input for the time `advance`, and the older one for the rest
        newer, whole = _pulse_response(plant, plant.driven, method, lag.advance, 0), plant.G
        older = [
            [[*a, *(-x for x in b)] for a, b in zip(*rows, strict=True)] for rows in zip(whole, newer, strict=True)
        ]
        drive, direct = [plant.write(older), plant.write(newer)], [plant.system.D]
    else:
        drive = [plant.write(_pulse_response(plant, plant.driven, method, lag.advance, 1))]
        direct = [plant.write(_pulse_response(plant, plant.transfer, method, lag.advance, n)) for n in (0, -1)]
    shapes = plant.system.B.shape, plant.system.D.shape
    drive, direct = ([x.reshape(*shape) for x in side] for side, shape in zip((drive, direct), shapes, strict=True))
    return with_delay(F, drive, H, direct, lag.count, plant.period)


def _pulse_response(plant: Sampled, rows: Rows, method: str, advance: Expr, n: int) -> list[list[Terms]]:
    """Return the response at n T + advance to the hold's pulse for k = 0."""
    order = INTEGRATIONS[method]
    scale = plant.clock.time ** (1 - order)

    def response(function: Ratio) -> Terms:
        return [
            term * scale * weight
            for place, weight in _IMPULSES[method].items()
            if n >= place
            for term in plant.sample(function / plant.work.s**order, n - place, advance)
        ]

    return [[response(function) for function in row] for row in rows]


def whole_periods(count: Expr) -> int:
    """Return the number of periods for which a delayed input is stored."""
    if not count.is_number:
        raise CannotDeriveError(f"The number of states depends on the delay: give {spell(count)} a value.")
    return int(count)


def with_delay(
    F: ImmutableMatrix, drive: list[Matrix], H: ImmutableMatrix, direct: list[Matrix], count: Expr, period: Expr
) -> StateSpace:
    """Return x(k+1) = F x + sum drive[j] u(k - count + j), and likewise y, with u(k - count) ... u(k - 1) as states."""
    n, (outputs, m) = F.rows, direct[0].shape
    if (states := n + whole_periods(count) * m) > MAX_STATES:
        raise CannotDeriveError(f"With its delay the system has {states} states; the limit is {MAX_STATES} states.")
    whole = zeros(states + outputs, states + m)  # [F G; H D]: the present input follows the stored ones
    whole[:n, :n], whole[states:, :n] = F, H
    whole[n:states, n + m :] = eye(states - n)
    for rows, blocks in ((slice(0, n), drive), (slice(states, None), direct)):
        for j, block in enumerate(blocks):
            if any(x is not S.Zero for x in block):
                whole[rows, n + j * m : n + (j + 1) * m] = block
    (F, G), (H, D) = (
        (ImmutableMatrix(x[:, :states]), ImmutableMatrix(x[:, states:])) for x in (whole[:states, :], whole[states:, :])
    )
    return StateSpace(F, G, H, D, period)
