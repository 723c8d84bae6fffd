"""Evaluate closed forms on NumPy arrays, each value with a bound on its rounding error."""

from collections.abc import Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Symbol

from symctl.errors import DoesNotExistError
from symctl.numeric.evaluation import SWITCHES, Evaluator
from symctl.symbols import parts

_UNIT = 2.0**-51  # a few roundings
_TINY = 1e-290  # below which a float has lost digits
# Each function, and the size of its slope.
_FUNCTIONS: dict[Any, tuple[Any, Any]] = {
    sympy.exp: (np.exp, np.exp),
    sympy.sin: (np.sin, np.cos),
    sympy.cos: (np.cos, np.sin),
    sympy.sinh: (np.sinh, np.cosh),
    sympy.cosh: (np.cosh, np.sinh),
    sympy.tan: (np.tan, lambda x: np.cos(x) ** -2.0),
    sympy.log: (np.emath.log, lambda x: 1 / x),
    sympy.Abs: (np.abs, np.ones_like),
}


class Floats(NamedTuple):
    value: Any
    error: Any  # infinite or nan where nothing is known

    def is_right(self, digits: int) -> Any:
        return np.isfinite(self.value) & (self.error <= np.abs(self.value) * 10.0**-digits)


_UNKNOWN = Floats(np.float64("nan"), np.float64("inf"))


def _given(value: Any) -> Floats:
    """A float stands for its shortest decimal, which it equals if it is whole."""
    return Floats(value, np.where(value == np.round(value), 0, np.abs(value) * _UNIT))


def _rounded(value: Any, error: Any, is_zero: Any = False) -> Floats:
    """Only a value that is known to be zero may be tiny, since any other may have underflowed."""
    return Floats(value, np.where(is_zero, 0, error + np.abs(value) * _UNIT + _TINY))


def _sum(a: Floats, b: Floats) -> Floats:
    value, error = a.value + b.value, a.error + b.error
    return _rounded(value, error, (value == 0) & (error == 0))


def _product(a: Floats, b: Floats) -> Floats:
    error = (np.abs(a.value) + a.error) * b.error + np.abs(b.value) * a.error
    is_zero = ((a.value == 0) & (a.error == 0)) | ((b.value == 0) & (b.error == 0))
    return _rounded(a.value * b.value, error, is_zero & np.isfinite(error))


def _applied(function: Any, slope: Any, x: Floats) -> Floats:
    """The slope bounds the error only while that is small."""
    value, is_small = function(x.value), x.error <= 1e-6 * np.minimum(np.abs(x.value), 1)
    return _rounded(value, np.where(is_small, 2 * (np.abs(slope(x.value)) + np.abs(value) * x.error) * x.error, np.inf))


class ArrayEvaluator:
    """Call it under `numpy.errstate(all="ignore")`. What it has no rule for, such as a named root, is unknown."""

    def __init__(self, point: Mapping[Symbol, Any], constants: Evaluator) -> None:
        self._known: dict[Expr, Floats] = {x: _given(value) for x, value in point.items()}
        self._moves, self._constants = dict.fromkeys(point, True), constants

    def __call__(self, node: Expr) -> Floats:
        if node not in self._known:
            self._known[node] = self._computed(node) if self._is_moving(node) else self._constant(node)
        return self._known[node]

    def _is_moving(self, node: Expr) -> bool:
        if node not in self._moves:
            self._moves[node] = any(map(self._is_moving, parts(node)))
        return self._moves[node]

    def _constant(self, node: Expr) -> Floats:
        try:
            (value,) = [node] if node.is_infinite and node.is_Atom else self._constants.values([node], 18)
        except DoesNotExistError:
            return _UNKNOWN
        number = np.complex128(complex(value)) if complex(value).imag else np.float64(complex(value).real)
        return Floats(number, np.float64(0)) if node.is_Integer and abs(node) < 2**53 else _rounded(number, 0)

    def _computed(self, node: Expr) -> Floats:
        if node.is_Add or node.is_Mul:
            return reduce(_sum if node.is_Add else _product, map(self, node.args))
        if node.func in _FUNCTIONS:
            return _applied(*_FUNCTIONS[node.func], self(node.args[0]))
        if node.is_Pow:
            return self._power(self(node.base), self(node.exp))
        if isinstance(node, SWITCHES):
            is_step = isinstance(node, sympy.Heaviside)
            x = self(node.args[0] if is_step else node.args[0] - node.args[1])
            is_sure = (x.error == 0) | (np.abs(x.value) > x.error)
            return Floats(1.0 * (x.value.real >= 0 if is_step else x.value == 0), np.where(is_sure, 0, np.inf))
        return _UNKNOWN

    def _power(self, base: Floats, exponent: Floats) -> Floats:
        is_real = np.all(np.real(base.value) >= 0) or np.all(exponent.value == np.round(exponent.value))
        x = base.value if is_real else base.value + 0j
        value, size = x**exponent.value, np.abs(x)
        share = np.abs(exponent.value) * (base.error / size + _UNIT) + (np.abs(np.log(size)) + 4) * exponent.error
        is_on_cut = (x.real < 0) & (np.abs(x.imag) <= base.error) & np.iscomplexobj(base.value)
        is_zero = (size == 0) & (base.error == 0) & (np.real(exponent.value) > exponent.error)
        return _rounded(value, np.where((share < 1e-6) & ~is_on_cut, 2 * share * np.abs(value), np.inf), is_zero)
