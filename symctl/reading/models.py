"""The calls with which MATLAB, Octave, python-control and Mathematica make a transfer function."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sympy import Add, Expr, ImmutableMatrix, MatrixBase, S, exp

from symctl.reading import arithmetic
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.functions import polynomial
from symctl.symbols import entries, entrywise, s, z

OPEN = S.NegativeOne  # as a period: the system is discrete, and its period is not stated
Options = Mapping[str, Value | str]  # by their names in small letters

_PERIODS = ("dt", "ts", "samplingperiod")
_DELAYS = ("inputdelay", "outputdelay", "iodelay")


class Model(NamedTuple):
    value: Value
    period: Expr  # 0 in continuous time


def _period(rest: Sequence[Value], options: Options, default: Expr = S.Zero) -> Expr:
    period = next(iter([*rest, *(options[key] for key in _PERIODS if key in options)]), default)
    if isinstance(period, MatrixBase) and not period:
        return OPEN
    if not isinstance(period, Expr) or isinstance(period, MatrixBase):
        raise Refused("A period is one value.")
    return period


def _in_delays(coefficients: Value) -> Expr:
    return Add(*(c / z**n for n, c in enumerate(entries(coefficients))))


def _transfer_function(arguments: Sequence[Value], options: Options) -> Model:
    if len(arguments) not in (2, 3):
        raise Refused("Give the coefficients above and below the line, as in tf([1], [1, 2, 0]).")
    if len(arguments) == 3 and arguments[2] in (s, z):  # SymPy names the variable last
        return _transfer_function_model(arguments, options)
    period, variable = _period(arguments[2:], options), options.get("variable", "z")
    if variable not in ("s", "p", "z", "q", "z^-1", "q^-1"):
        raise Refused(f"The variable of a transfer function is s, z or z^-1, not {variable}.")
    if variable in ("z^-1", "q^-1"):
        above, below = map(_in_delays, arguments[:2])
        return Model(above * arithmetic.reciprocal(below), period or OPEN)
    above, below = (polynomial(side, z if period else s) for side in arguments[:2])
    return Model(above * arithmetic.reciprocal(below), period)


def _filter(arguments: Sequence[Value], options: Options) -> Model:
    return _transfer_function(arguments, {**options, "variable": "z^-1"})


def _zeros_poles_gain(arguments: Sequence[Value], options: Options) -> Model:
    if len(arguments) not in (3, 4) or "variable" in options:
        raise Refused("Give the zeros, the poles and the gain, as in zpk([], [0, -1], 2).")
    period = _period(arguments[3:], options)
    above, below = ([(z if period else s) - root for root in entries(roots)] for roots in arguments[:2])
    return Model(arithmetic.multiply([arguments[2], *above, *map(arithmetic.reciprocal, below)]), period)


def _pid(arguments: Sequence[Value], options: Options) -> Model:
    """Return Kp + Ki/s + Kd s/(Tf s + 1). With a period, 1/s is T/(z - 1), which is MATLAB's default."""
    if not 0 < len(arguments) <= 5 or any(isinstance(x, MatrixBase) for x in arguments):
        raise Refused("Give up to five scalars, as in pid(Kp, Ki, Kd, Tf, period).")
    Kp, Ki, Kd, Tf = [*arguments, S.Zero, S.Zero, S.Zero][:4]
    period = _period(arguments[4:], options)
    if period == OPEN:
        raise Refused("A discrete PID controller needs its period.")
    integral = period / (z - 1) if period else 1 / s
    return Model(Kp + Ki * integral + Kd * arithmetic.reciprocal(Tf + integral), period)


def _standard_pid(arguments: Sequence[Value], options: Options) -> Model:
    """Return Kp (1 + 1/(Ti s) + Td s/(Td s/N + 1))."""
    if not 0 < len(arguments) <= 5 or any(isinstance(x, MatrixBase) for x in arguments):
        raise Refused("Give up to five scalars, as in pidstd(Kp, Ti, Td, N, period).")
    Kp, Td = arguments[0], arguments[2] if len(arguments) > 2 else S.Zero
    Ki = Kp * arithmetic.reciprocal(arguments[1]) if len(arguments) > 1 else S.Zero
    Tf = Td * arithmetic.reciprocal(arguments[3]) if len(arguments) > 3 else S.Zero
    return _pid([Kp, Ki, Kp * Td, Tf, *arguments[4:]], options)


def _transfer_function_model(arguments: Sequence[Value], options: Options) -> Model:
    """Read Mathematica's formula, or its numerator and denominator, in the variable that follows."""
    if len(arguments) not in (2, 3) or not getattr(arguments[-1], "is_Symbol", False):
        raise Refused("Give a formula and its variable, as in TransferFunctionModel[1/(s + 1), s].")
    value, variable = _ratio(*arguments[:2]) if len(arguments) == 3 else arguments[0], arguments[-1]
    period = _period([], options, OPEN if variable == z else S.Zero)
    return Model(value.xreplace({variable: z if period else s}), period)


_MODELS: dict[str, Callable[[Sequence[Value], Options], Model]] = {
    **dict.fromkeys(("tf", "TransferFunction", "lti"), _transfer_function),
    "dlti": lambda arguments, options: _transfer_function(arguments, {"dt": OPEN, **options}),
    "filt": _filter,
    "zpk": _zeros_poles_gain,
    "pid": _pid,
    "pidstd": _standard_pid,
    "TransferFunctionModel": _transfer_function_model,
}
NAMES = frozenset(_MODELS)


def call(name: str, arguments: Sequence[Value | str], options: Options) -> Model:
    """Return the model that a call makes. As in MATLAB, a discrete one counts its delay in samples."""
    if stranger := next((key for key in options if key not in (*_PERIODS, *_DELAYS, "variable")), None):
        raise Refused(f"The option {stranger} is not one that symctl reads.")
    if name == "tf" and arguments[:1] in (["s"], ["z"]):
        return Model(s, S.Zero) if arguments[0] == "s" else Model(z, _period(arguments[1:], options, OPEN))
    delays = [options[key] for key in _DELAYS if key in options]
    if any(isinstance(x, str) for x in arguments) or any(isinstance(x, str | MatrixBase) for x in delays):
        raise Refused(f"{name} takes numbers and lists, and then options such as 'InputDelay', 0.5.")
    value, period = _MODELS[name](arguments, options)
    delay = Add(*delays)
    if delay.is_negative or (period and delay.is_number and not delay.is_Integer):
        raise Refused("A delay cannot be negative, and that of a discrete system is a whole number of samples.")
    factor = arithmetic.power(z, -delay) if period else exp(-delay * s)
    return Model(arithmetic.checked(entrywise(lambda x: x * factor, value)), period)


def _ratio(above: Value, below: Value) -> Value:
    """Return numerators over their denominators, or over the one that they share."""
    tops, bottoms = entries(above), entries(below)
    if len(bottoms) not in (1, len(tops)):
        raise Refused("Each numerator needs a denominator.")
    values = [a * arithmetic.reciprocal(bottoms[i % len(bottoms)]) for i, a in enumerate(tops)]
    return ImmutableMatrix(*above.shape, values) if len(values) > 1 else values[0]
