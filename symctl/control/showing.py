"""A system as a book prints it."""

from sympy import Float, MatrixBase

from symctl.control.systems import DifferentialEquation, Recurrence, StateSpace, System, TransferFunction
from symctl.notes.numbers import BookDecimals
from symctl.notes.page import Equation, Formula
from symctl.notes.plain import Python
from symctl.notes.recurrences import sample
from symctl.notes.shown import Shown
from symctl.numeric.named import DIGITS
from symctl.symbols import entries, k, s, symbols_in, z


def shown(system: System, digits: int | None) -> Shown:
    """Return the formulas of a system, and its period if that says something."""
    items: list[Formula | Equation] = []
    if isinstance(system, DifferentialEquation):
        items.append(Equation(system.output, system.left, system.input or "u", system.right))
    elif isinstance(system, Recurrence):
        right = system._right_side(lambda name, n: sample(name, k - n))
        items.append(Formula(sample(system.output, k), right))
    elif isinstance(system, StateSpace):
        names = "ABCD" if system.period is None else "FGHD"
        matrices = (system.A, system.B, system.C, system.D)
        items += [
            Formula(name, x) for name, x in zip(names, matrices, strict=True) if len(x) and (name != "D" or any(x))
        ]
    else:
        items.append(Formula("G(s)" if system.period is None else "G(z)", system._value))
    if system.period is not None and str(system.period) != "T":
        items.append(Formula("T", system.period))
    return Shown(items, digits, decimals=system._origin.decimals)


def as_typed(system: TransferFunction) -> tuple[str, str | None]:
    """Return a transfer function and its period as Python text, in decimals if it was typed in decimals alone."""
    value, period = system._value, system.period
    has_parameters = {x.name for x in symbols_in(entries(value))} - {s.name, z.name}
    if not system._origin.decimals or has_parameters or isinstance(value, MatrixBase):
        return str(value), None if period is None else str(period)
    book, spell = BookDecimals(DIGITS), Python(decimals=True)
    if not value.atoms(Float):
        value = book.monic(value) if period is None else book.by_roots(value)
    return spell(value), None if period is None else spell(period)
