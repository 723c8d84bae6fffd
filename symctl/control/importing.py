"""Read a system of python-control, scipy.signal or sympy.physics.control, without importing any of them."""

import re
from itertools import pairwise
from numbers import Real
from typing import Any

from sympy import ImmutableMatrix

from symctl.control import reading, rounded_poles
from symctl.control.systems import System, TransferFunction
from symctl.errors import InputError
from symctl.reading.latex import masked
from symctl.reading.values import Reader
from symctl.symbols import s, z

_CALL = re.compile(r"\s*(?:\w+\s*=\s*)?(?:\w+\.)*(?P<head>ss|StateSpace)?\((?P<inside>.*)\)[\s;]*", re.S)
_VARIABLE = re.compile(r"(?<![A-Za-z_])[sz]\b")
_PACKAGES = {"control": "control.", "scipy": "scipy.signal.", "sympy": "sympy.physics.control."}


def adopted(given: Any, domain: str | None = None) -> Any:
    """Return another package's system as one of ours, and anything else as it is.

    `domain` is "s" or "z" if the place of the system says which it must be.
    """
    if (parts := _tuple_in(given)) is not None:
        return _from_tuple(parts, domain)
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
        return reading.state_space(given.A, B, C, D, period)
    if package == "scipy" and hasattr(given, "gain"):
        return reading.zeros_poles_gain(given.zeros, given.poles, given.gain, period)
    if package == "sympy" and hasattr(given, "var"):
        return _from_sympy(given, period)
    if not hasattr(given, "den"):
        raise InputError(f"A {type(given).__name__} is neither a state-space model nor a transfer function.")
    if package == "scipy":
        sides = [[(row, given.den)] for row in given.num.reshape(-1, given.num.shape[-1])]
    else:
        sides = [list(zip(*rows, strict=True)) for rows in zip(given.num, given.den, strict=True)]
    return _from_coefficients(sides, period)


def _from_coefficients(rows: list[list[tuple[Any, Any]]], period: Any) -> TransferFunction:
    """Read rows of (numerator, denominator). In discrete time, floats may have moved a root off z = 1."""
    reader = Reader()
    numerators, denominators = ([[entry[side] for entry in row] for row in rows] for side in (0, 1))
    if period:
        numerators = [[rounded_poles.with_roots_at_one(x)[0] for x in row] for row in numerators]
        found = [[rounded_poles.with_roots_at_one(x) for x in row] for row in denominators]
        denominators = [[coefficients for coefficients, _ in row] for row in found]
        if any(is_moved for row in found for _, is_moved in row):
            reader.caution(rounded_poles.MOVED)
    return reading.transfer_function(numerators, denominators, period, reader)


def _tuple_in(given: Any) -> tuple[Any, ...] | None:
    """Return the parts of a system that is a tuple of lists, as SciPy has it, or the text of one or of ss(...)."""
    if isinstance(given, str) and (call := _CALL.fullmatch(given)):
        text = call["inside"]
        cuts = [-1, *(i for i, c in enumerate(masked(text)) if c == ","), len(text)]
        parts = tuple(re.sub(r"^\s*dt\s*=", "", text[a + 1 : b]).strip() for a, b in pairwise(cuts))
        has_lists = bool(call["head"]) or any("[" in part for part in parts)
        is_balanced = masked(f"({text})")[1:-1] == "#" * len(text)
        return parts if has_lists and is_balanced and 2 <= len(parts) <= 5 and not _VARIABLE.search(text) else None
    if not isinstance(given, tuple) or not 2 <= len(given) <= 5:
        return None
    has_lists = any(isinstance(part, list) or getattr(part, "ndim", 0) for part in given)
    is_ragged = len({len(part) if isinstance(part, tuple) else None for part in given}) > 1
    return given if (has_lists or is_ragged) and not _VARIABLE.search(str(given)) else None


def _from_tuple(parts: tuple[Any, ...], domain: str | None) -> System:
    """Read (num, den), (zeros, poles, gain) or (A, B, C, D), each with a period at its end if it is discrete."""
    period = True if domain == "z" else None
    first = Reader().matrix(parts[0], "the first part of the system")
    if len(parts) == 2:
        return reading.transfer_function(*parts, period)
    if len(parts) == 5 or (len(parts) == 4 and _is_state_space(first, parts[1], parts[2])):
        return reading.state_space(*parts[:4], parts[4] if len(parts) == 5 else period)
    if len(parts) == 4:
        return reading.zeros_poles_gain(*parts)
    if getattr(parts[0], "ndim", 0) == 2:  # as cont2discrete returns it
        return _from_coefficients([[(row, parts[1])] for row in parts[0]], parts[2])
    if not first or domain == "s":
        return reading.zeros_poles_gain(parts[0], parts[1], parts[2], period)
    if domain is None:
        raise InputError(
            "A tuple of three has two readings. Write zpk(zeros, poles, gain) or tf(numerator, denominator, period)."
        )
    return reading.transfer_function(*parts)


def _is_state_space(A: ImmutableMatrix, B: Any, C: Any) -> bool:
    """Tell (A, B, C, D) from (zeros, poles, gain, period). With one state, SciPy has C in a list."""
    if len(A) != 1:
        return bool(A) and A.is_square
    return len(Reader().matrix(B, "B")) == 1 and (not isinstance(C, Real) or isinstance(B, Real))


def _from_sympy(given: Any, period: Any) -> System:
    """A function of z is discrete, and one of any other variable is continuous."""
    rows = [[given]] if hasattr(given, "den") else given.args[0]
    x = z if period or given.var.name == "z" else s
    value = ImmutableMatrix([[entry.num / entry.den for entry in row] for row in rows])
    if x.name != given.var.name and any(y.name == x.name for y in value.free_symbols):
        raise InputError(f"This is a function of {given.var}, and holds {x} too. Give {x} another name.")
    return reading.transfer_function(value.xreplace({given.var: x}), None, period or x == z)
