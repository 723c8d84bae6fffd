"""Structure and stability. Where a period matters, a continuous plant is taken behind a zero-order hold."""

from typing import Any

from sympy import Expr, ImmutableMatrix, Matrix

from symctl.control.systems import StateSpace, System, TransferFunction, size
from symctl.errors import CannotDeriveError, InputError, unknown_name
from symctl.library.report import Report, derive, derive_system
from symctl.library.systems import ss
from symctl.problems.given_plant import as_system
from symctl.symbols import entries, spell, symbols_in

_FORMS = {"controllable": "canonical", "observable": "observable", "modal": "modal", "kalman": "kalman"}


def _krylov(letter: str, system: Any) -> Matrix:
    return derive(system)[f"{letter}_c" if system.period is None else letter]


def ctrb(A: Any, B: Any = None) -> Matrix:
    """Return [B, A B, ..., A^(n-1) B], for two matrices or for a system as it stands, continuous or discrete.

    >>> ctrb("[0 1; 0 -a]", "[0; 1]")
    Matrix([
    [0,  1],
    [1, -a]])
    """
    return _krylov("R", as_system(A) if B is None else ss(A, B, period=True))


def obsv(A: Any, C: Any = None) -> Matrix:
    """Return [C; C A; ...; C A^(n-1)], for two matrices or for a system as it stands, continuous or discrete.

    >>> obsv("[1 T; 0 1]", "[1 0]")
    Matrix([
    [1, 0],
    [1, T]])
    """
    return _krylov("O", as_system(A) if C is None else ss(A, C=C, period=True))


def pathological_periods(plant: Any, *, assume: Any = None) -> list[Expr]:
    """Return the periods at whose multiples a continuous plant loses reachability or observability.

    >>> pathological_periods("1/((s^2 + 2s + 10)(s + 4))")
    [pi/3]
    """
    return _unconditional(derive_system(plant, assume=assume), "pathological_periods")


def standard_form(system: Any, form: str, *, period: Any = None, assume: Any = None) -> tuple[StateSpace, Matrix]:
    """Return a discrete system in ``controllable``, ``observable``, ``modal`` or ``kalman`` form, and P: x = P x'.

    >>> standard_form("1/s^2", "controllable")[1]
    Matrix([
    [T**2/2, T**2/2],
    [    -T,      T]])
    """
    if form not in _FORMS:
        raise unknown_name("form", str(form), _FORMS)
    system, name = as_system(system, period=period, assume=assume), _FORMS[form]
    report, (outputs, inputs) = derive(system, period=period, assume=assume), size(system)
    P = report._alone(f"to_{name}")
    shapes = {
        f"F_{name}": P.shape,
        f"G_{name}": (P.rows, inputs),
        f"H_{name}": (outputs, P.rows),
        "D": (outputs, inputs),
    }
    F, G, H, D = (ImmutableMatrix(report[x] if min(shape) else Matrix.zeros(*shape)) for x, shape in shapes.items())
    return StateSpace(F, G, H, D, report._problem.period, report._problem.origin), P


def stability(system: Any, *, assume: Any = None) -> Any:
    """Return ``asymptotically_stable``, ``marginally_stable`` or ``unstable``; or a Piecewise, if that depends.

    >>> stability("1/(s^2 + 4)")
    'marginally_stable'
    """
    return derive(_with_states(system, assume=assume), assume=assume)._alone("stability")


def jury(poly: Any, gain: Any = None, *, assume: Any = None) -> Report:
    """Return the report of Jury's test on a polynomial in z, or on its coefficients, highest power first.

    >>> report = jury([1, -1.5, 0.9])
    >>> report["first_column"], report["outside"], report["stable"]
    ([1, 19/100, 34/475], 0, True)
    """
    return derive(poly=poly, gain=gain, assume=assume)


def gain_range(plant: Any, controller: Any = None, gain: Any = None, *, period: Any = None, assume: Any = None) -> Any:
    """Return the set of gains for which the loop of a plant and a controller D(z) is asymptotically stable.

    With no controller, the gain is the plant's parameter of the name `gain`, or its one parameter that starts with K.
    If it has none, the controller is the gain. For a characteristic polynomial, use `jury`.

    >>> gain_range("1/(z (z - 1))"), gain_range("K/s", period=1)
    (Interval.open(0, 1), Interval.open(0, 2))
    """
    system = _with_states(plant, gain=gain, period=period, assume=assume)
    if controller is None:
        names = {x.name for x in symbols_in(system._expressions())}
        own = sorted(name for name in names if (name[0] in "Kk" if gain is None else name == str(gain)))
        if len(own) > 1:
            raise InputError(f"Say with gain= which of {' and '.join(own)} is the gain.")
        gain = own[0] if own else gain or "K"
        controller = 1 if own else gain
    return _unconditional(derive(system, Dz=controller, gain=gain, period=period, assume=assume), "gain_range")


def period_range(plant: Any, controller: Any = None, *, method: str | None = None, assume: Any = None) -> Any:
    """Return the periods for which a loop is asymptotically stable; or, with no controller, the discretised plant.

    >>> period_range("1/(s + 1)", 2)
    Interval.open(0, log(3))
    >>> period_range("1/(s^2 + 2s + 5)", method="forward_euler")
    Interval.open(0, 2/5)
    """
    system = _with_states(plant, assume=assume)
    return _unconditional(derive(system, Dz=controller, method=method, assume=assume), "period_range")


def _with_states(given: Any, **context: Any) -> System:
    """Refuse a matrix or a polynomial, which would otherwise be read as a transfer function."""
    system = as_system(given, **context)
    if isinstance(system, TransferFunction) and not isinstance(given, System):
        variables = [x for x in symbols_in(entries(system._value)) if x.name in ("s", "z")]
        if all(entry.is_polynomial(*variables) or not variables for entry in entries(system._value)):
            raise InputError(
                "This has no poles, so it is not a system's transfer function. Give a state matrix as ss(A) or "
                "ss(F, period=T), and a characteristic polynomial to jury."
            )
    return system


def _unconditional(report: Report, name: str) -> Any:
    """Return a result, unless it rests on an inequality that the caller would never see."""
    value = report[name]
    if needs := [x for x in report._conditions(name) if getattr(x, "rel_op", "") != "!="]:
        raise CannotDeriveError(
            f"The answer holds only if {' and '.join(map(spell, needs))}. Pass that as assume, or use derive."
        )
    return value
