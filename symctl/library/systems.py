"""Make systems, and convert them between forms and between continuous and discrete time."""

from dataclasses import replace
from typing import Any

from sympy import ImmutableMatrix, MatrixBase, S

from symctl.algebra.scope import Scope
from symctl.control import reading
from symctl.control.continuous import with_held_input
from symctl.control.importing import adopted
from symctl.control.realisation import realise
from symctl.control.systems import (
    DifferentialEquation,
    Origin,
    Recurrence,
    StateSpace,
    System,
    TransferFunction,
    size,
    with_period,
)
from symctl.errors import InputError, warn
from symctl.library.report import Report, derive
from symctl.problems.given_plant import as_system, way_of
from symctl.reading.values import Reader
from symctl.symbols import T, s, z


def ss(A: Any, B: Any = None, C: Any = None, D: Any = None, period: Any = None) -> StateSpace:
    """Return x' = A x + B u, y = C x + D u, or with a period x(k+1) = A x + B u; or another system in state space.

    Each matrix may be text, nested lists, SymPy or NumPy. A flat B is a column, a flat C is a row, and D defaults to 0.

    >>> ss("[0 1; 0 -a]", [0, 0.5], [1, 0]).B
    Matrix([
    [  0],
    [1/2]])
    """
    is_matrix = isinstance(A, tuple) and len({len(row) if hasattr(row, "__len__") else 0 for row in A} | {len(A)}) == 1
    if isinstance(system := A if is_matrix else adopted(A), System):
        _alone(B, C, D, period)
    else:
        try:
            return reading.state_space(A, B, C, D, period)
        except InputError:
            if not (B is C is D is None and (system := _formula(A, period))):
                raise
    return realise(system, Scope.of(system._expressions()))


def _formula(given: Any, period: Any) -> System | None:
    """Return the system that an equation or a function of s or z stands for, if it is one."""
    try:
        system = as_system(given) if period is None else tf(given, period=period)
    except InputError:
        return None
    is_constant = isinstance(system, TransferFunction) and not system._value.has(s, z)
    return None if is_constant else system


def tf(numerator: Any, denominator: Any = None, period: Any = None) -> TransferFunction:
    """Return a transfer function from its coefficients, highest power first; from a formula; or from another system.

    With a period it is a function of z. A formula in z has the period T unless given another.

    >>> tf([1], [1, 2, 0]).Gs
    1/(s**2 + 2*s)
    >>> tf("z/(z - 0.5)", period=0.1)
    tf(z/(z - 0.5), period=0.1)
    """
    if not isinstance(numerator, tuple | str) or (denominator is None and period is None):
        numerator = adopted(numerator)
    elif (
        denominator is None and isinstance(system := adopted(numerator, "z"), System) and system._origin.has_open_period
    ):
        numerator, period = with_period(system, reading.read_period(period, Reader())), None
    if not isinstance(numerator, System):
        return reading.transfer_function(numerator, denominator, period)
    _alone(denominator, period)
    if isinstance(numerator, TransferFunction):
        return numerator
    return _transfer_function(derive(numerator), numerator, numerator.period)


def zpk(zeros: Any, poles: Any, gain: Any, period: Any = None) -> TransferFunction:
    """Return the transfer function with these zeros and poles, and this ratio of leading coefficients.

    >>> zpk([-1], "[-1+2j, -1-2j]", 3).Gs
    3*(s + 1)/(s**2 + 2*s + 5)
    """
    return reading.zeros_poles_gain(zeros, poles, gain, period)


def ode(equation: Any) -> DifferentialEquation:
    """Return a plant from a linear differential equation, given as text or as a SymPy equation.

    >>> tf(ode("tau y' + y = 2 u")).Gs
    2/(s*tau + 1)
    """
    return reading.differential_equation(equation)


def recurrence(equation: Any, period: Any = None) -> Recurrence:
    """Return a discrete system from a recurrence, or the recurrence of a discrete system.

    >>> tf(recurrence("u[k] = u[k-1] + T e[k]")).Gz
    T*z/(z - 1)
    >>> recurrence(tf("2/(z - 1/3)"))
    y(k) = 2*u(k - 1) + y(k - 1)/3
    """
    if not isinstance(equation := adopted(equation), System) and way_of(equation) == "Gz" and "=" not in str(equation):
        equation, period = tf(equation, period=period), None
    if not isinstance(equation, System):
        return reading.recurrence(equation, period)
    _alone(period)
    if equation.period is None:
        raise InputError("A continuous system has no recurrence. Convert it with c2d.")
    report = derive(equation)
    a, b = (tuple(report[name]) for name in ("a_coeffs", "b_coeffs"))
    return Recurrence("y", "u", a, b, S.Zero, equation.period, equation._origin)


def c2d(
    system: Any,
    period: Any = T,
    method: str = "zoh",
    *,
    delay: Any = None,
    prewarp: Any = None,
    matched_zeros: str | None = None,
    assume: Any = None,
) -> StateSpace | TransferFunction:
    """Discretise a continuous system. State space stays state space; anything else gives a transfer function.

    Parameters
    ----------
    method
        ``zoh``, ``foh``, ``impulse``, ``tustin``, ``forward_euler``, ``backward_euler`` or ``matched``.
    delay
        Of the input; a factor exp(-s tau) in G(s) is the same. A symbol is taken to lie in 0 < tau <= T.
    prewarp
        For ``tustin``: the frequency, in rad/s, at which the frequency response is kept.
    matched_zeros
        For ``matched``: how many of the zeros at infinity go to -1: ``all_but_one``, ``all`` or ``none``.

    Examples
    --------
    >>> c2d(tf("1/s"), T, "tustin").Gz
    T*(z + 1)/(2*(z - 1))
    """
    system = as_system(system, "s", period=period, assume=assume)
    if isinstance(system, TransferFunction) and size(system)[0] == 2 and not system._value.has(s):
        warn("This is read as a matrix of gains. Give coefficients as tf(numerator, denominator).")
    if system.period is not None:
        raise InputError("The system is discrete already. Resample it with d2d.")
    options = {"delay": delay, "prewarp": prewarp, "matched_zeros": matched_zeros, "assume": assume}
    report = derive(system, period=period, method=method, **options)
    report._warn_of_delay()
    period = report._problem.period
    return (
        _state_space(report, system, "FGHD", period)
        if isinstance(system, StateSpace)
        else _transfer_function(report, system, period)
    )


def d2c(system: Any, method: str = "zoh", *, prewarp: Any = None, assume: Any = None) -> StateSpace | TransferFunction:
    """Return the continuous system that ``zoh``, ``tustin`` or an Euler rule turns into this one.

    For ``zoh`` it is the one whose poles are all below the Nyquist frequency.

    >>> d2c(tf("(1 - exp(-a T))/(z - exp(-a T))")).Gs
    a/(a + s)
    """
    system = as_system(system, "z", assume=assume)
    if system.period is None:
        raise InputError("The system is continuous already.")
    report = derive(system, method=method, prewarp=prewarp, assume=assume)
    if isinstance(system, StateSpace):
        return _state_space(report, system, ("A", "B", "C", "D_c"), None)
    return _transfer_function(report, system, None)


def d2d(system: Any, period: Any, method: str = "zoh", *, assume: Any = None) -> StateSpace | TransferFunction:
    """Resample a discrete system: undo the method, and apply it again with the new period.

    >>> d2d(tf("1/(z - 1/2)", period=1), 2).Gz
    3/(2*(z - 1/4))
    """
    system = as_system(system, "z", assume=assume)
    ratio = system.period and reading.read_period(period, Reader()) / system.period
    if method != "zoh" or not (ratio and ratio.is_Integer):
        return c2d(d2c(system, method, assume=assume), period, method)
    # A whole multiple needs no logarithm, so it works for poles at or left of the origin too.
    states = ss(system)
    n = states.A.rows
    power = ImmutableMatrix(derive(matrix=with_held_input(states), function=f"x^{ratio}")["value"])
    slower = replace(
        states, A=power[:n, :n], B=power[:n, n:], period=system.period * ratio, _origin=states._origin | Origin()
    )
    return slower if isinstance(system, StateSpace) else tf(slower)


def _alone(*others: Any) -> None:
    if any(other is not None for other in others):
        raise InputError("A system is converted as it is, with no other argument. To change its period use c2d or d2d.")


def _transfer_function(report: Report, system: System, period: Any) -> TransferFunction:
    value = report["Gs" if period is None else "Gz"]
    return TransferFunction(
        ImmutableMatrix(value) if isinstance(value, MatrixBase) else value, period, _origin(report, system, period)
    )


def _state_space(report: Report, system: StateSpace, names: Any, period: Any) -> StateSpace:
    outputs, inputs = size(system)
    A = ImmutableMatrix(report[names[0]])
    shapes = ((A.rows, inputs), (outputs, A.rows), (outputs, inputs))
    B, C, D = (
        ImmutableMatrix(report[x]) if min(shape) else ImmutableMatrix.zeros(*shape)
        for x, shape in zip(names[1:], shapes, strict=True)
    )
    return StateSpace(A, B, C, D, period, _origin(report, system, period))


def _origin(report: Report, system: System, period: Any) -> Origin:
    """Return what a converted system carries: all that its source did, and the conditions of the conversion."""
    return system._origin if period == system.period else system._origin | report._problem.origin
