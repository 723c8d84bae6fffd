"""Read the keywords of `derive` that say what is to be designed or checked: poles, a controller, and limits."""

import re
from collections.abc import Mapping
from typing import Any

from sympy import Expr, degree

from symctl import symbols
from symctl.algebra.scope import Scope
from symctl.control import reading
from symctl.control.delays import by_delay
from symctl.control.discrete import Discrete
from symctl.control.systems import StateSpace, System, check_constant, size
from symctl.control.wanted_poles import Placement
from symctl.errors import InputError
from symctl.problems.given_plant import is_recurrence
from symctl.problems.limits import Limits
from symctl.reading.sequences import check_period_is_T
from symctl.reading.values import Reader
from symctl.symbols import spell, symbols_in


def read_options(
    given: Mapping[str, Any], reader: Reader, names: set[str], plant: System, period: Expr
) -> dict[str, Any]:
    """Return the fields of a problem about a system. `names` are the plant's parameters."""
    options: dict[str, Any] = {key: reader.matrix(given[key], key) for key in ("P", "K_symbolic") if key in given}
    for key, matrix in options.items():
        check_constant(list(matrix), key)
    for field in ("wanted_poles", "observer_poles"):
        keys = [key for key in (field, f"{field}_s") if key in given]
        if len(keys) > 1:
            raise InputError(f"Give {field} or {field}_s, not both.")
        if keys:
            options[field] = _placement(keys[0], given[keys[0]], reader, names)
    if "Dz" in given:
        if size(plant) != (1, 1):
            raise InputError("A loop with Dz needs a plant with one input and one output.")
        options["controller"] = _controller(given["Dz"], period)
    inside = [options.get("controller", period), *(x for key in options if "poles" in key for x in options[key].poles)]
    limits = Limits.read(given, reader)
    if "T" not in names and any(x.name == "T" for x in symbols_in([*inside, *limits._expressions()])):
        check_period_is_T("Dz, a pole or a limit", period)
    return {**options, "limits": limits}


def without_zero(given: Any) -> Any:
    """Return the polynomial of a characteristic equation."""
    return re.sub(r"=\s*0\s*$", "", given) if isinstance(given, str) else given


def _placement(key: str, given: Any, reader: Reader, names: set[str]) -> Placement:
    """Read a list of poles, or a polynomial in z or s."""
    poles = reader.complex_list(without_zero(given), key, names)
    variables = {x.name for x in symbols_in(poles)} & {"s", "z"}
    if len(poles) != 1 or len(variables) != 1 or (key.endswith("_s") and "z" in variables):
        return Placement(key, key.endswith("_s"), tuple(poles))
    (name,) = variables
    polynomial = (
        poles[0]
        if not isinstance(given, str)
        else reader.scalar(reader.function_of(without_zero(given), key, name), key)
    )
    (x,) = (x for x in polynomial.free_symbols if x.name == name)
    if name == "z" and not polynomial.is_polynomial(x) and polynomial.subs(x, 1 / x).is_polynomial(x):
        polynomial = (polynomial * x ** degree(polynomial.subs(x, 1 / x), x)).expand()
    check_constant([polynomial], key, allowed=name)
    if not polynomial.is_polynomial(x):
        raise InputError(f"{key} must be a list of poles or a polynomial, but it is {spell(polynomial)}.")
    return Placement(key, name == "s", polynomial=polynomial)


def read_controller(given: Any, reader: Reader) -> System:
    """Read a function of z, a recurrence or a discrete system. `reader` has the names that the plant declares."""
    if isinstance(given, System):
        return given
    if is_recurrence(given) or getattr(given, "is_Equality", False):
        return reading.recurrence(given, None, Reader(reader.declared))
    return reading.transfer_function(given, None, True, Reader(reader.declared), "D(z)")


def _controller(system: System, period: Expr) -> Expr:
    if size(system) != (1, 1):
        raise InputError("Dz must have one input, the error, and one output.")
    if system.period not in (None, symbols.T) and str(system.period) != str(period):
        raise InputError(f"Dz has the period {spell(system.period)}, but the loop has {spell(period)}.")
    value = _transfer_function(system)
    check_constant([value], "D(z)", allowed="z")
    by_delay(value, "z", "D(z)", strict=False)
    return value


def _transfer_function(system: System) -> Expr:
    if not isinstance(system, StateSpace):
        return system._value
    if system.period is None:
        raise InputError("Dz must be discrete. Convert it with c2d.")
    model = Discrete(scope := Scope.of(system._expressions()), system)
    return scope.names.resolve(model.write_rational(model.transfer())[0])
