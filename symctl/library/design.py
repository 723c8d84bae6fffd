"""State feedback and observers. A continuous plant is taken behind a zero-order hold."""

from typing import Any

from sympy import ImmutableMatrix, Matrix

from symctl.control.observers import KINDS
from symctl.control.systems import StateSpace, TransferFunction, size
from symctl.errors import InputError, unknown_name
from symctl.library.report import Report, derive_system
from symctl.library.systems import ss
from symctl.reading.values import Reader
from symctl.symbols import replace, symbols_in, z


def deadbeat(system: Any, *, period: Any = None, sign: int = 1, assume: Any = None) -> Matrix:
    """Return the K for which u = K x brings every state to zero in the fewest steps; u = -K x if `sign` is -1.

    >>> deadbeat("1/s^2")
    Matrix([[-1/T**2, -3/(2*T)]])
    """
    return derive_system(system, period=period, sign=sign, assume=assume)._alone("K")


def assign_poles(
    system: Any, poles: Any = None, *, poles_s: Any = None, period: Any = None, sign: int = 1, assume: Any = None
) -> Matrix:
    """Return the K for which u = K x gives these poles; u = -K x if `sign` is -1.

    `poles` is a list in the z-plane, or a polynomial in z or in s. `poles_s` is a list in the s-plane.

    >>> assign_poles("1/s", "[p]")
    Matrix([[(p - 1)/T]])
    """
    if poles is None and poles_s is None:
        raise InputError("Give the poles, or poles_s. For all of them at zero there is deadbeat.")
    wanted = {"wanted_poles": poles, "wanted_poles_s": poles_s}
    return derive_system(system, **wanted, period=period, sign=sign, assume=assume)._alone("K")


def acker(A: Any, B: Any, poles: Any) -> Matrix:
    """Return the K for which A - B K has these eigenvalues, or this polynomial. It has MATLAB's sign: u = -K x.

    >>> acker("[1 1; 1 2]", "[1; 0]", [-5, -6])
    Matrix([[14, 57]])
    """
    system = ss(A, B, period=True)
    if size(system)[1] != 1:
        raise InputError("acker takes one input. For several, use assign_poles.")
    given = Reader().complex_list(poles, "the poles", {x.name for x in symbols_in(system._expressions())})
    in_z = [replace(x, {y: z for y in x.free_symbols if y.name == "s"}) for x in given]  # nothing is sampled here
    return assign_poles(system, in_z, sign=-1)


def _report(system: Any, kind: str, **given: Any) -> tuple[Report, str]:
    """Return the report, and the ending of the names for this kind of observer."""
    if kind not in KINDS:
        raise unknown_name("kind of observer", str(kind), KINDS)
    return derive_system(system, **given), "" if kind == "predictor" else f"_{kind}"


def observer_gain(
    system: Any,
    poles: Any = None,
    *,
    kind: str = "predictor",
    poles_s: Any = None,
    period: Any = None,
    sign: int = 1,
    assume: Any = None,
) -> Matrix:
    """Return L for a ``predictor``, ``current`` or ``reduced`` observer; dead-beat unless poles are given.

    The error follows F + L H, F + L H F or F11 + L F21; with a minus if `sign` is -1.

    >>> observer_gain("1/s^2").T
    Matrix([[-2, -1/T]])
    """
    given = {"observer_poles": poles, "observer_poles_s": poles_s, "period": period, "sign": sign, "assume": assume}
    report, ending = _report(system, kind, **given)
    return report._alone(f"L{ending}")


def observer(
    system: Any,
    poles: Any = None,
    *,
    kind: str = "predictor",
    poles_s: Any = None,
    period: Any = None,
    assume: Any = None,
) -> StateSpace:
    """Return an observer as a discrete system, whose input is [y; u] and whose output is the estimate of x.

    >>> observer("1/s^2", kind="reduced").G
    Matrix([[-1/T, T/2]])
    """
    report, _ = _report(system, kind, observer_poles=poles, observer_poles_s=poles_s, period=period, assume=assume)
    stem = "observer" if kind == "reduced" else kind
    V, *drive, estimate = (report[name] for x in ("v", "y", "u", "output") if (name := f"{stem}_{x}") in report)
    G = Matrix.hstack(*drive)
    direct = estimate[:, V.rows :].row_join(Matrix.zeros(estimate.rows, V.rows + G.cols - estimate.cols))
    F, G, H, D = map(ImmutableMatrix, (V, G, estimate[:, : V.rows], direct))
    return StateSpace(F, G, H, D, report._problem.period, report._problem.origin)


def compensator(
    system: Any,
    wanted_poles: Any = None,
    observer_poles: Any = None,
    *,
    kind: str = "predictor",
    period: Any = None,
    assume: Any = None,
) -> TransferFunction:
    """Return the D(z) that a gain and an observer make together, for u = -D(z) y. Both are dead-beat by default.

    >>> compensator("1/s^2", kind="reduced").Gz
    (5*z - 3)/(2*T**2*(z + 3/4))
    """
    given = {"wanted_poles": wanted_poles, "observer_poles": observer_poles, "period": period, "assume": assume}
    report, ending = _report(system, kind, **given)
    value, problem = report._alone(f"compensator{ending}"), report._problem
    return TransferFunction(
        ImmutableMatrix(value) if isinstance(value, Matrix) else value, problem.period, problem.origin
    )
