"""An expression as a quick function of a few of its symbols. Unlike `Evaluator`, it keeps no error bound."""

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Expr, Max, Min

from symctl.errors import CannotDeriveError
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import FUNCTIONS, Det
from symctl.symbols import parts, spell


class Compiled:
    """Whatever holds none of the variables is evaluated once, at the calculator's point."""

    def __init__(
        self, calculator: Calculator, expressions: Sequence[Expr], variables: Sequence[Expr], context: Any = None
    ) -> None:
        """`context` may be mpmath's `fp`, for floats."""
        self._calculator, self._context = calculator, context or calculator.context
        self._count = len(variables)
        self._places = {x: i for i, x in enumerate(variables)}
        self._moves = dict.fromkeys(variables, True)
        self._values: list[Any] = [None] * self._count
        self._steps: list[tuple[int, Callable[..., Any], list[int]]] = []
        self._results = list(map(self._place, expressions))

    def __call__(self, values: Sequence[Any]) -> list[Any]:
        known = self._values
        known[: self._count] = values
        for place, operation, arguments in self._steps:
            known[place] = operation(*(known[i] for i in arguments))
        return [known[i] for i in self._results]

    def _is_moving(self, node: Expr) -> bool:
        if node not in self._moves:
            self._moves[node] = any(map(self._is_moving, parts(node)))
        return self._moves[node]

    def _place(self, node: Expr) -> int:
        if node not in self._places:
            if self._is_moving(node):
                arguments = list(map(self._place, node.args))
                self._steps.append((len(self._values), self._operation(node), arguments))
                value = None
            else:
                value = int(node) if node.is_Integer else self._context.convert(self._calculator.number(node))
            self._places[node] = len(self._values)
            self._values.append(value)
        return self._places[node]

    def _operation(self, node: Expr) -> Callable[..., Any]:
        context = self._context
        if node.is_Add or node.is_Mul:
            fold = context.fsum if node.is_Add else context.fprod
            return lambda *values: fold(values)
        if node.is_Pow:
            return lambda base, exponent: context.convert(base) ** exponent
        if node.func in FUNCTIONS:
            return abs if FUNCTIONS[node.func] == "fabs" else getattr(context, FUNCTIONS[node.func])
        if isinstance(node, Max | Min):
            return lambda *values: (max if isinstance(node, Max) else min)(x.real for x in values)
        if isinstance(node, Det):
            n, calculator = len(node.rows), self._calculator
            rows = range(0, n * n, n)
            return lambda *x: context.convert(
                calculator.determinant(calculator.context.matrix([x[i : i + n] for i in rows]))
            )
        raise CannotDeriveError(f"symctl cannot vary {spell(node)}.")
