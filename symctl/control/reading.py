"""Read a system from whatever it was given as."""

from collections.abc import Collection
from contextlib import suppress
from numbers import Real
from typing import Any

from sympy import Expr, ImmutableMatrix, MatrixBase, S, zeros

from symctl import symbols
from symctl.control import rounded_poles
from symctl.control.delays import by_delay
from symctl.control.systems import (
    DifferentialEquation,
    Origin,
    Recurrence,
    StateSpace,
    TransferFunction,
    check_constant,
)
from symctl.control.wanted_poles import real_factors
from symctl.errors import MAX_STATES, InputError
from symctl.numeric.assumptions import Assumptions
from symctl.reading import functions, models
from symctl.reading.arithmetic import Refused, Value, reciprocal, shape
from symctl.reading.equations import read_equation
from symctl.reading.glued import free_names, parted
from symctl.reading.recurrences import read_recurrence
from symctl.reading.scripts import from_script
from symctl.reading.tokens import Source, plain
from symctl.reading.values import Reader
from symctl.symbols import entries, multiply, spell, symbols_in


def is_open(period: Any) -> bool:
    """Tell whether a period only says that a system is discrete, as python-control's True and MATLAB's -1 do."""
    return period is True or (isinstance(period, Real | Expr | str) and period in (-1, "-1", "True"))


def read_period(period: Any, reader: Reader) -> Expr | None:
    """None or 0 means continuous time, and True or -1 the period T."""
    if is_open(period):
        return symbols.T
    if period is None or period is False:
        return None
    value = reader.period(period)
    check_constant([value], "The period")
    if value.is_negative:
        raise InputError(f"The period must be positive, but it is {spell(value)}.")
    reader.declared |= {symbol.name for symbol in value.free_symbols}
    return None if value == 0 else value


def _origin(reader: Reader, values: list[Expr], *, is_period_open: bool) -> Origin:
    """A period is no longer open if the system itself holds T."""
    is_period_open = is_period_open and all(symbol.name != "T" for symbol in symbols_in(values))
    return Origin(reader.saw_decimals, tuple(reader.remarks), has_open_period=is_period_open)


def state_space(A: Any, B: Any, C: Any, D: Any, period: Any) -> StateSpace:
    reader = Reader()
    is_period_open, period = is_open(period), read_period(period, reader)
    a, b, c = "ABC" if period is None else "FGH"
    A = reader.matrix(A, a)
    n = A.rows
    if not A.is_square or not n:
        raise InputError(f"{a} must be square, but it is {shape(A)}. Part its rows with semicolons: [0 1; 0 0].")
    if n > MAX_STATES:
        raise InputError(f"{a} has {n} states; the limit is {MAX_STATES} states.")
    B = zeros(n, 0) if B is None else _fitted(reader.matrix(B, b), b, n, 0)
    C = zeros(0, n) if C is None else _fitted(reader.matrix(C, c), c, n, 1)
    size = C.rows, B.cols
    D = zeros(*size) if D is None else reader.matrix(D, "D")
    if not any(D) and len(D) <= 1:
        D = zeros(*size)
    elif D.shape != size and min(size) == 1 and D.T.shape == size:
        D = D.T
    if D.shape != size:
        raise InputError(
            f"D is {shape(D)}, but it must be {size[0]} x {size[1]}: a row for each row of {c}, and a column for each "
            f"column of {b}."
        )
    for name, matrix in zip((a, b, c, "D"), (A, B, C, D), strict=True):
        check_constant(list(matrix), name)
    if period is not None:
        rounded_poles.check_matrix(A, reader)
    origin = _origin(reader, [*A, *B, *C, *D], is_period_open=is_period_open)
    return StateSpace(A, ImmutableMatrix(B), ImmutableMatrix(C), ImmutableMatrix(D), period, origin)


def _fitted(matrix: ImmutableMatrix, name: str, n: int, side: int) -> ImmutableMatrix:
    if matrix.shape[side] == n:
        return matrix
    if matrix.shape[side] == 1 and len(matrix) == n:
        return matrix.T
    raise InputError(
        f"{name} is {shape(matrix)}, but there are {n} states, so {name} needs {n} {('rows', 'columns')[side]}."
    )


def variable_of(given: Any, declared: Collection[str] = ()) -> str:
    """Return "s" or "z", whichever a formula is a function of. If it holds both or neither, that is "s"."""
    if isinstance(given, list | tuple):
        return "z" if any(variable_of(x, declared) == "z" for x in given) else "s"
    if isinstance(given, str):
        source = Source(from_script(plain(given, "the plant")), "the plant", is_plain=True)
        names = free_names(source)
        if names.isdisjoint(("s", "z")):
            with suppress(InputError):
                names = {
                    x.name for x in symbols_in(entries(Reader(declared).text(parted(source, "z", declared).source)))
                }
    else:
        names = {symbol.name for symbol in getattr(given, "free_symbols", ())}
    return "z" if "z" in names and "s" not in names else "s"


def transfer_function(
    numerator: Any, denominator: Any = None, period: Any = None, reader: Reader | None = None, label: str = ""
) -> TransferFunction:
    """Without a period, a function of z is discrete. Its period is the one that the text states, or else T."""
    reader = reader or Reader()
    if period is None and variable_of([numerator, denominator], reader.declared) == "z":
        period = True
    is_period_open, period = is_open(period), read_period(period, reader)
    variable = symbols.s if period is None else symbols.z
    label = label or f"G({variable})"
    if denominator is None:
        value = reader.function_of(numerator, label, variable.name)
    else:
        value = _ratio(numerator, denominator, variable, label, reader)
    for stated in reader.periods - {S.Zero, models.OPEN}:
        if period is not None and not is_period_open and stated != period:
            raise InputError(f"{label} has the period {spell(stated)}, not {spell(period)}. Resample it with d2d.")
        is_period_open, period = False, read_period(stated, reader)
    return _checked(value, period, label, reader, is_period_open=is_period_open)


def _ratio(numerator: Any, denominator: Any, variable: Expr, label: str, reader: Reader) -> Value:
    """Read two lists of coefficients; or a list of rows of such lists, as python-control takes for several inputs."""
    if _depth(numerator) == 3:
        shapes = [[len(row) for row in side] for side in (numerator, denominator) if _depth(side) == 3]
        if len(shapes) != 2 or shapes[0] != shapes[1]:
            raise InputError(f"Cannot read {label}. Each numerator needs a denominator, in the same place.")
        rows = (zip(*pair, strict=True) for pair in zip(numerator, denominator, strict=True))
        return reader.matrix([[_ratio(*entry, variable, label, reader) for entry in row] for row in rows], label)
    sides = [reader.function_of(x, label, variable.name) for x in (numerator, denominator)]
    try:
        top, bottom = (functions.polynomial(side, variable) for side in sides)
        return top * reciprocal(bottom)
    except Refused as refusal:
        raise InputError(f"Cannot read {label}. {refusal}") from None


def _depth(given: Any) -> int:
    """Return how deep lists are nested, up to four."""
    depth = 0
    while depth < 4 and isinstance(given, list | tuple) and given:
        depth, given = depth + 1, given[0]
    return depth + int(getattr(given, "ndim", 0))


def zeros_poles_gain(zeros: Any, poles: Any, gain: Any, period: Any) -> TransferFunction:
    reader = Reader()
    is_period_open, period = is_open(period), read_period(period, reader)
    x, value = symbols.s if period is None else symbols.z, reader.scalar(gain, "the gain")
    for given, label, power in ((zeros, "the zeros", 1), (poles, "the poles", -1)):
        for factor in real_factors(reader.complex_list(given, label, set()), label, Assumptions()):
            value = multiply(value, sum((c * x**n for n, c in enumerate(factor.coefficients)), S.Zero) ** power)
    return _checked(value, period, "The transfer function", reader, is_period_open=is_period_open)


def _checked(value: Any, period: Expr | None, label: str, reader: Reader, *, is_period_open: bool) -> TransferFunction:
    if not entries(value):
        raise InputError(f"{label} is empty.")
    check_constant(entries(value), label, allowed="s" if period is None else "z")
    for entry in entries(value):
        by_delay(entry, "s" if period is None else "z", label, strict=False)
    value = value[0] if isinstance(value, MatrixBase) and len(value) == 1 else value
    if period is not None:
        rounded_poles.check_function(value, reader)
    return TransferFunction(value, period, _origin(reader, entries(value), is_period_open=is_period_open))


def differential_equation(equation: Any) -> DifferentialEquation:
    reader = Reader()
    output, source, left, right = read_equation(equation, reader)
    check_constant([*left, *right], "The differential equation")
    return DifferentialEquation(output, source, left, right, Origin(reader.saw_decimals))


def recurrence(equation: Any, period: Any, reader: Reader | None = None) -> Recurrence:
    reader = reader or Reader()
    is_period_open, period = period is None or is_open(period), read_period(period, reader) or symbols.T
    output, source, a, b, forcing = read_recurrence(equation, reader)
    check_constant([*a, *b], "The recurrence")
    rounded_poles.check_polynomial(a, reader)
    origin = _origin(reader, [*a, *b, forcing], is_period_open=is_period_open)
    return Recurrence(output, source, a, b, forcing, period, origin)
