"""Responses in closed form. A continuous plant is taken behind a zero-order hold."""

from typing import Any

from sympy import Matrix

from symctl.library.report import derive_system


def pulse_response(system: Any, *, period: Any = None, assume: Any = None) -> Any:
    """Return the output for a unit pulse at k = 0, from rest.

    >>> pulse_response("z/(z - a)")
    a**k
    """
    return derive_system(system, period=period, assume=assume)._alone("pulse_response")


def step_response(system: Any, *, period: Any = None, assume: Any = None) -> Any:
    """Return the output for a unit step, from rest.

    >>> step_response("a/(s + a)")
    1 - exp(-T*a*k)
    """
    return derive_system(system, period=period, assume=assume)._alone("step")


def ramp_response(system: Any, *, period: Any = None, assume: Any = None) -> Any:
    """Return the output for the input u(k) = k T, from rest.

    >>> ramp_response("1/(z - 1)")
    T*k*(k - 1)/2
    """
    return derive_system(system, period=period, assume=assume)._alone("ramp")


def response(
    system: Any, u: Any = None, x0: Any = None, *, initial: Any = None, period: Any = None, assume: Any = None
) -> Any:
    """Return the output for an input, from the state x0 or, for a recurrence, from `initial` values of the output.

    >>> from symctl import recurrence
    >>> response(recurrence("y(k+2) = 3 y(k+1) - 2 y(k)"), initial="y(0) = 0, y(1) = 1")
    2**k - 1
    """
    return derive_system(system, u=u, x0=x0, initial=initial, period=period, assume=assume)._alone("y")


def transition(system: Any, intervals: Any, *, assume: Any = None) -> tuple[Matrix, Matrix]:
    """Return F and G such that, after uneven intervals, x = F x0 + G [u0; u1; ...], each input being held over one.

    >>> transition("1/s", "[h1, h2]")
    (Matrix([[1]]), Matrix([[h1, h2]]))
    """
    report = derive_system(system, intervals=intervals, assume=assume)
    return report["F_uneven"], report["G_uneven"] if "G_uneven" in report else Matrix(report["F_uneven"].rows, 0, [])
