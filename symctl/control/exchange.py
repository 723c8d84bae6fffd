"""Systems from and to python-control, scipy.signal and sympy.physics.control. None is imported before it is needed."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from sympy import Dummy, Expr, ImmutableMatrix, Poly, fraction, together

from symctl.control import reading, rounded_poles
from symctl.control.systems import Recurrence, StateSpace, System, TransferFunction, size
from symctl.errors import CannotDeriveError, InputError, unknown_name
from symctl.numeric.evaluation import Evaluator
from symctl.reading.arithmetic import Refused, substitute
from symctl.reading.values import Reader
from symctl.symbols import entries, holders, replace, s, symbols_in, z

_PACKAGES = {"control": "control.", "scipy": "scipy.signal.", "sympy": "sympy.physics.control."}


def adopted(given: Any) -> Any:
    """Return another package's system as one of ours, and anything else as it is."""
    homes = [f"{kind.__module__}." for kind in type(given).__mro__]
    package = next((name for name, start in _PACKAGES.items() if any(x.startswith(start) for x in homes)), None)
    if package is None:
        return given
    given = given.doit() if package == "sympy" else given
    period = getattr(given, "sampling_time" if package == "sympy" else "dt", None)
    if hasattr(given, "state_matrix"):
        matrices = given.state_matrix, given.input_matrix, given.output_matrix, given.feedforward_matrix
        return reading.state_space(*matrices, period)
    if hasattr(given, "A"):
        if not given.A.size:
            return reading.transfer_function(given.D, None, period)
        B, C, D = (x if x.size else None for x in (given.B, given.C, given.D))
        system = reading.state_space(given.A, B, C, D, period)
        if period:
            poles = _package("numpy").linalg.eigvals(given.A)
            rounded_poles.warn_of(poles, rounded_poles.eigenvalues_at_one(system.A), given.A.flat)
        return system
    if package == "scipy" and hasattr(given, "gain"):
        if period:
            rounded_poles.warn_of(given.poles, list(given.poles).count(1), given.poles)
        return reading.zeros_poles_gain(given.zeros, given.poles, given.gain, period)
    if package == "sympy" and hasattr(given, "var"):
        return _from_sympy(given, period)
    if not hasattr(given, "den"):
        raise InputError(f"A {type(given).__name__} is neither a state-space model nor a transfer function.")
    if package == "scipy":
        sides = [[(row, given.den)] for row in given.num.reshape(-1, given.num.shape[-1])]
    else:
        sides = [list(zip(*rows, strict=True)) for rows in zip(given.num, given.den, strict=True)]
    parts = [[_from_coefficients(above, below, period) for above, below in row] for row in sides]
    whole = reading.transfer_function([[x._value for x in row] for row in parts], None, period)
    return type(whole)(whole._value, whole.period, any(x._decimals for row in parts for x in row))


def _from_coefficients(above: Any, below: Any, period: Any) -> TransferFunction:
    if not period:
        return reading.transfer_function(above, below, period)
    (numerator, _), (denominator, count) = map(rounded_poles.with_roots_at_one, (above, below))
    system = reading.transfer_function(numerator, denominator, period)
    rounded_poles.warn_of(_package("numpy").roots(below), count, below)
    return system


def _from_sympy(given: Any, period: Any) -> System:
    """A function of z is discrete, and one of any other variable is continuous."""
    rows = [[given]] if hasattr(given, "den") else given.args[0]
    x = z if period or given.var.name == "z" else s
    value = ImmutableMatrix([[entry.num / entry.den for entry in row] for row in rows])
    if x.name != given.var.name and any(y.name == x.name for y in value.free_symbols):
        raise InputError(f"This is a function of {given.var}, and holds {x} too. Give {x} another name.")
    return reading.transfer_function(value.xreplace({given.var: x}), None, period or x == z)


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
