"""Functions of a square matrix."""

from typing import Any

from sympy import Expr, Matrix, Symbol, exp, log

from symctl.library.report import derive
from symctl.reading.values import Reader
from symctl.symbols import k


def funm(A: Any, function: Any, *, assume: Any = None) -> Matrix:
    """Return f(A), for a formula in x or a SymPy function such as `sin`.

    >>> funm("[1 1; 0 1]", "sqrt(x)")
    Matrix([
    [1, 1/2],
    [0,   1]])
    """
    return derive(matrix=A, function=_in_x(function), assume=assume)["value"]


def cayley_hamilton(A: Any, function: Any, *, assume: Any = None) -> list[Expr]:
    """Return the polynomial of degree below n that equals f at A, highest power first.

    >>> cayley_hamilton("[0 1; -1 0]", "exp(x T)")
    [sin(T), cos(T)]
    """
    return derive(matrix=A, function=_in_x(function), assume=assume)["coeffs"]


def expm(A: Any, *, assume: Any = None) -> Matrix:
    """Return the exponential of a matrix.

    >>> expm("[0 1; 0 0] T")
    Matrix([
    [1, T],
    [0, 1]])
    """
    return funm(A, exp, assume=assume)


def logm(A: Any, *, assume: Any = None) -> Matrix:
    """Return the principal logarithm of a matrix that has no eigenvalue at zero or on the negative real axis.

    >>> logm("[0 1; -1 0]")
    Matrix([
    [    0, pi/2],
    [-pi/2,    0]])
    """
    return funm(A, log, assume=assume)


def matrix_power(A: Any, exponent: Any = k, *, assume: Any = None) -> Matrix:
    """Return A^k for every whole k from 0, or another power.

    >>> matrix_power("[1 1; 0 1]")
    Matrix([
    [1, k],
    [0, 1]])
    """
    exponent = Reader().scalar(exponent, "the exponent")
    if exponent == 0:
        return Matrix.eye(Reader().matrix(A, "A").rows)
    return funm(A, Symbol("x") ** exponent, assume=assume)


def _in_x(function: Any) -> Any:
    return function(Symbol("x")) if callable(function) and not isinstance(function, Expr) else function
