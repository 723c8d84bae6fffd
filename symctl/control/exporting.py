"""Hand a system to python-control, scipy.signal or sympy.physics.control. None is imported before it is needed."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sympy import Dummy, Expr, ImmutableMatrix, Poly, fraction, together

from symctl.control.systems import Recurrence, StateSpace, System, check_within, size
from symctl.errors import CannotDeriveError, InputError, unknown_name
from symctl.numeric.evaluation import Evaluator
from symctl.reading.arithmetic import Refused, substitute
from symctl.reading.values import Reader
from symctl.symbols import entries, holders, replace, s, symbols_in, z


def _package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        missing = name.partition(".")[0]
        raise CannotDeriveError(
            f"This needs a package that is missing. Install it with: pip install {missing}"
        ) from None


def _in_numbers(system: System, given: Mapping[str, Any]) -> System:
    """Return the system with values for all its parameters."""
    if isinstance(system, Recurrence) and system.forcing != 0:
        raise InputError("This recurrence has a forcing term, which a transfer function cannot hold.")
    own = {x.name: x for x in symbols_in(system._expressions()) if x.name not in ("s", "z")}
    if stranger := next((name for name in given if name not in own), None):
        raise unknown_name("parameter", stranger, own)
    values = {own[name]: Reader().scalar(x, f"the value of {name}") for name, x in given.items()}
    if missing := [name for name, x in own.items() if x not in values or not values[x].is_number]:
        raise InputError(f"Give a number for {', '.join(missing)}, as in {missing[0]}=0.1.")
    try:
        before, after = system._origin, system._origin._changed(lambda x: substitute(x, values))
        check_within([*before.conditions, *before.assumed], [*after.conditions, *after.assumed])
        system = system._changed(lambda x: substitute(x, values))
    except Refused as refusal:
        raise InputError(f"The system has no value there. {refusal} Give the values before it is derived.") from None
    if system.period is not None and _float(system.period) <= 0:
        raise InputError("The period must be positive.")
    return system


def _float(x: Expr) -> float:
    (value,) = Evaluator().values([x], 20)
    if value.imag:
        raise InputError("The system is complex at these values.")
    return float(value)


def _matrices(system: StateSpace) -> list[Any]:
    array = _package("numpy").array
    return [array(list(map(_float, x)), float).reshape(x.shape) for x in (system.A, system.B, system.C, system.D)]


def _coefficients(function: Expr) -> tuple[list[float], list[float]]:
    """Return those above and below the line, highest power first."""
    x = next(iter(symbols_in([function])), s)
    above, below, constants = _sides(function, x)
    if not (above.is_polynomial(x) and below.is_polynomial(x)):
        raise InputError("The system has a delay that is no power of z, which that package cannot hold. Use c2d first.")
    above, below = ([replace(c, constants) for c in Poly(side, x).all_coeffs()] for side in (above, below))
    first = next(i for i, c in enumerate(below) if Evaluator().values([c], 3)[0])
    return [_float(c / below[first]) for c in above], [_float(c / below[first]) for c in below[first:]]


def to_control(system: System, values: Mapping[str, Any]) -> Any:
    control, system = _package("control"), _in_numbers(system, values)
    period = 0 if system.period is None else _float(system.period)
    if isinstance(system, StateSpace):
        return control.ss(*_matrices(system), period)
    rows = [list(map(_coefficients, row)) for row in ImmutableMatrix([system._value]).tolist()]
    return control.tf(*([[entry[side] for entry in row] for row in rows] for side in (0, 1)), period)


def to_scipy(system: System, values: Mapping[str, Any]) -> Any:
    signal, system = _package("scipy.signal"), _in_numbers(system, values)
    period = {} if system.period is None else {"dt": _float(system.period)}
    if isinstance(system, StateSpace):
        return signal.StateSpace(*_matrices(system), **period)
    if size(system) != (1, 1):
        raise InputError("SciPy has no matrix of transfer functions. Convert it with ss first.")
    result = signal.TransferFunction([1], [1], **period)
    result.num, result.den = _coefficients(system._value)  # the constructor would drop small coefficients
    return result


def to_sympy(system: System) -> Any:
    control = import_module("sympy.physics.control")
    if isinstance(system, StateSpace):
        if system.period is not None or not all(size(system)):
            raise InputError(
                "SymPy's StateSpace is continuous, with an input and an output. Convert a discrete one with tf first."
            )
        return control.StateSpace(system.A, system.B, system.C, system.D)
    name = "s" if system.period is None else "z"
    x = next((x for x in symbols_in(entries(system._value)) if x.name == name), s if name == "s" else z)

    def converted(function: Expr) -> Any:
        above, below, constants = _sides(function, x)
        return control.TransferFunction(replace(above, constants), replace(below, constants), x)

    rows = [list(map(converted, row)) for row in ImmutableMatrix([system._value]).tolist()]
    return rows[0][0] if size(system) == (1, 1) else control.TransferFunctionMatrix(rows)


def _sides(function: Expr, x: Expr) -> tuple[Expr, Expr, dict[Expr, Expr]]:
    """Return what stands above and below the line, with names for the constants, so that those stay as they are."""
    moving = holders(function, x)
    inside = [function, *(part for node in moving for part in node.args)]
    names = {part: Dummy() for part in inside if part not in moving and not part.is_Rational}
    above, below = fraction(together(replace(function, names)))
    return above, below, {name: part for part, name in names.items()}
