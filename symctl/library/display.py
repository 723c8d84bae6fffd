"""Print any result as a book does."""

from typing import Any

from sympy import Expr, ImmutableMatrix, MatrixBase, Set

from symctl.control.systems import System
from symctl.errors import InputError, checked_digits
from symctl.notes.page import Formula
from symctl.notes.shown import Shown


def show(value: Any, name: str = "", *, digits: int | None = None) -> Shown:
    """Return a formula, matrix, list, range or system in the form that a book prints. Jupyter typesets it.

    SymPy orders terms by the alphabet. This puts the powers of z first, and every decimal that it shows is right.

    Parameters
    ----------
    name
        What stands before the equals sign, or the variable of a range, which is otherwise x.
    digits
        The significant digits of the decimals. Without it, exact values that are short stay exact.

    Examples
    --------
    >>> import symctl as sc
    >>> sc.show(sc.ztransform("k a^k"))
    a*z/(z - a)^2
    >>> sc.show(sc.gain_range("10/(s(s+1)(s+5))", period=0.1), "K", digits=4)
    0 < K < 2.321
    """
    digits = None if digits is None else checked_digits(digits)
    if isinstance(value, System):
        return value._shown(digits)
    if isinstance(value, MatrixBase):
        value = ImmutableMatrix(value)
    is_list = isinstance(value, list) and all(isinstance(x, Expr) for x in value)
    if not (is_list or isinstance(value, Expr | Set | MatrixBase)):
        raise InputError(f"show takes a formula, a matrix, a list, a range or a system, not a {type(value).__name__}.")
    return Shown([Formula(str(name) or ("x" if isinstance(value, Set) else ""), value)], digits)
