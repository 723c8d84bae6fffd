"""Join systems, and find their poles, zeros and gain."""

from dataclasses import replace
from functools import reduce
from typing import Any

from sympy import Expr, ImmutableMatrix, Matrix, eye

from symctl.algebra.rational import Rational
from symctl.algebra.scope import Scope
from symctl.control import interconnection
from symctl.control.delays import by_delay
from symctl.control.systems import StateSpace, System, TransferFunction, size, with_period
from symctl.errors import CannotDeriveError, DoesNotExistError, InputError
from symctl.library.report import derive
from symctl.library.systems import ss, tf
from symctl.problems.given_plant import as_system
from symctl.problems.problem import unifier
from symctl.problems.results.needs import unwrapped
from symctl.problems.system_problem import as_matrix
from symctl.reading.values import Reader
from symctl.symbols import spell, symbols_in


def _is_gain(system: System) -> bool:
    """A constant belongs to neither continuous nor discrete time."""
    names = {symbol.name for symbol in symbols_in(system._expressions())}
    return isinstance(system, TransferFunction) and system.period is None and "s" not in names


def _alike(first: Any, second: Any) -> tuple[Any, Any]:
    """Return two systems in one form, with one period and one symbol of each name. State space wins."""
    pair = [as_system(first), as_system(second)]
    change = unifier(symbols_in([x for system in pair for x in system._expressions()]))
    pair = [system._changed(change) for system in pair]
    stated = next((x.period for x in pair if x.period is not None and not x._origin.has_open_period), None)
    pair = [with_period(system, stated) for system in pair]
    periods = list(dict.fromkeys(system.period for system in pair if not _is_gain(system)))
    if len(periods) > 1 and None in periods:
        raise InputError(
            "A continuous system cannot be joined to a discrete one: what passes between them is not defined. "
            "Join the continuous parts first, then discretise them as a whole with c2d."
        )
    if len(periods) > 1:
        raise InputError(f"The periods differ: {' and '.join(map(spell, periods))}. Resample one system with d2d.")
    pair = [replace(x, period=periods[0]) if periods and isinstance(x, TransferFunction) else x for x in pair]
    origin = replace(pair[0]._origin | pair[1]._origin, has_open_period=any(x._origin.has_open_period for x in pair))
    pair = [replace(system, _origin=origin) for system in pair]
    convert = ss if any(isinstance(system, StateSpace) for system in pair) else tf
    return convert(pair[0]), convert(pair[1])


def _fitted(system: Any, other: Any, side: int) -> Any:
    """Let a scalar gain stand for that gain on each of the other system's outputs or inputs."""
    if _is_gain(system) and size(system) == (1, 1):
        return TransferFunction(ImmutableMatrix(eye(size(other)[side]) * system._value), None, system._origin)
    return system


def _check(is_fit: bool, first: System, second: System, how: str) -> None:
    if not is_fit:
        shapes = " and ".join("{} x {}".format(*size(system)) for system in (first, second))
        raise InputError(f"Systems of {shapes} (outputs x inputs) cannot be joined {how}.")


def _result(like: TransferFunction, value: ImmutableMatrix) -> TransferFunction:
    return replace(like, _value=unwrapped(interconnection.lowest_terms(value, discrete=like.period is not None)))


def series(first: Any, second: Any, *more: Any) -> Any:
    """Return the systems in a row, the output of each feeding the next.

    Continuous parts with no sampler between them must be joined first and discretised after.

    >>> series("1/(s + 1)", "2/s").Gs
    2/(s*(s + 1))
    """
    first, second = as_system(first), as_system(second)
    a, b = _alike(_fitted(first, second, 1), _fitted(second, first, 0))
    _check(size(a)[0] == size(b)[1], a, b, "in series")
    joined = (
        interconnection.in_series(a, b)
        if isinstance(a, StateSpace)
        else _result(a, as_matrix(b._value) * as_matrix(a._value))
    )
    return reduce(series, more, joined)


def parallel(first: Any, second: Any, *more: Any) -> Any:
    """Return the systems side by side, with one input and their outputs added.

    >>> parallel(1, "z/(z - 1)").Gz
    (2*z - 1)/(z - 1)
    """
    a, b = _alike(first, second)
    _check(size(a) == size(b), a, b, "in parallel")
    joined = (
        interconnection.in_parallel(a, b)
        if isinstance(a, StateSpace)
        else _result(a, as_matrix(a._value) + as_matrix(b._value))
    )
    return reduce(parallel, more, joined)


def feedback(forward: Any, back: Any = 1, sign: int = -1) -> Any:
    """Return the closed loop. As in MATLAB, the feedback is negative unless `sign` is 1.

    >>> feedback("K/(z - 1)").Gz
    K/(K + z - 1)
    """
    if sign not in (1, -1):
        raise InputError(f"sign must be -1, for negative feedback, or 1; it is {spell(sign)}.")
    forward, back = as_system(forward), as_system(back)
    a, b = _alike(_fitted(forward, back, 1), _fitted(back, forward, 0))
    _check(size(a) == size(b)[::-1], a, b, "in a loop")
    if isinstance(a, StateSpace):
        return interconnection.in_loop(a, b, sign)
    return _result(
        a, interconnection.closed(as_matrix(a._value), as_matrix(b._value), sign, discrete=a.period is not None)
    )


def minreal(system: Any) -> Any:
    """Return a system without the modes that its inputs do not reach or its outputs do not see.

    >>> minreal("(s + a)/(s^2 - a^2)").Gs
    1/(-a + s)
    """
    system = as_system(system)
    return (
        interconnection.minimal(system)
        if isinstance(system, StateSpace)
        else _result(tf(system), as_matrix(tf(system)._value))
    )


def ss2ss(system: StateSpace, P: Any) -> StateSpace:
    """Return the system in the coordinates P x.

    >>> ss2ss(ss("[0 1; 0 0]", "[0; 1]", "[1 0]"), "[0 1; 1 0]").C
    Matrix([[0, 1]])
    """
    system, P = ss(as_system(system)), Reader().matrix(P, "P")
    if P.shape != system.A.shape:
        raise InputError(f"P must be {system.A.rows} x {system.A.rows}, as A is.")
    change = unifier(symbols_in([*system._expressions(), *P]))
    return interconnection.transformed(system._changed(change), P.applyfunc(change))


def _rational(value: Expr, system: System) -> Rational:
    parts = by_delay(value, "s" if system.period is None else "z", "The transfer function")
    if len(parts) > 1 or (system.period is not None and 0 not in parts):
        raise CannotDeriveError("Its poles and zeros depend on its delays, and may be infinitely many.")
    return Rational.of(Scope.of([value]), next(iter(parts.values())), discrete=system.period is not None)


def zpkdata(system: Any) -> tuple[list[Expr], list[Expr], Expr]:
    """Return the zeros, the poles and the gain of a transfer function in lowest terms.

    >>> zpkdata("(2z - 1)/(z^2 - z)")
    ([1/2], [0, 1], 2)
    """
    system = tf(as_system(system))
    if size(system) != (1, 1):
        raise CannotDeriveError("symctl finds zeros for one input and one output only.")
    function = _rational(system._value, system)
    resolve = function.work.names.resolve
    zeros, poles = (list(map(resolve, roots)) for roots in (function.zero_values(), function.pole_values()))
    return zeros, poles, function.work.write(function.numerator[-1])


def poles(system: Any) -> list[Expr]:
    """Return the poles. As in MATLAB, for state space they are all the eigenvalues, hidden ones too.

    >>> poles("1/(s^2 + 2s + 5)")
    [-1 + 2*I, -1 - 2*I]
    """
    system = as_system(system)
    if not isinstance(system, StateSpace) and size(system) == (1, 1):
        return zpkdata(system)[1]
    states = system if isinstance(system, StateSpace) else minreal(ss(system)) if min(size(system)) else ss(system)
    return derive(F=states.A)["eigenvalues"] if states.A else []


def zeros(system: Any) -> list[Expr]:
    """Return the zeros of the transfer function in lowest terms.

    >>> from symctl import c2d
    >>> zeros(c2d("1/s^2"))
    [-1]
    """
    return zpkdata(system)[0]


def dcgain(system: Any) -> Any:
    """Return the gain at zero frequency: G(s) at 0, or G(z) at 1.

    >>> dcgain("1/(z - 1/2)")
    2
    """
    system = tf(as_system(system))
    if system.period is not None:
        return derive(system)._alone("dc_gain")

    def entry(value: Expr) -> Expr:
        function = _rational(value, system)
        if (gain := function.at(function.work.field.zero)) is None:
            raise DoesNotExistError("There is a pole at s = 0, so the gain at zero frequency is infinite.")
        return function.work.names.resolve(gain)

    return unwrapped(Matrix(as_matrix(system._value)).applyfunc(entry))
