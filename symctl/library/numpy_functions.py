"""A result as a NumPy function. Floats serve where their error bound allows, and mpmath where it does not."""

from collections.abc import Sequence
from inspect import Parameter, Signature
from keyword import iskeyword
from typing import Any

import numpy as np
from sympy import Expr, MatrixBase, Piecewise, Set, Symbol
from sympy.core.symbol import Str

from symctl.errors import DoesNotExistError, InputError, unknown_name
from symctl.numeric.arrays import ArrayEvaluator
from symctl.numeric.assumptions import SIGNS, holds
from symctl.numeric.evaluation import Evaluator, Point
from symctl.pool import Pool
from symctl.problems.results import look_up
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.reading.values import Reader
from symctl.symbols import entries, is_statement, replace, symbols_in

_DIGITS = 10


class NumPyFunction:
    def __init__(self, solution: Solution, result: Result, order: Sequence[Any]) -> None:
        self._solution, self._result, self._constants = solution, result, Pool(Evaluator)
        problem, self._value = solution.problem, solution.exact(result)
        conditions = [*map(solution.resolved, solution.conditions(result)), *problem.assumptions.relations]
        needed = symbols_in(entries(self._value))
        if isinstance(self._value, Set):
            needed = [x for x in needed if x != (problem.period if "period" in result.name else problem.varied)]
        own = {x.name: x for x in (*problem.parameters, *needed)}
        names = [getattr(x, "name", x) for x in order] or [x.name for x in needed]
        if stranger := next((x for x in names if x not in own), None):
            raise unknown_name("parameter", str(stranger), own)
        if len(set(names)) < len(names) or not set(names) >= {x.name for x in needed}:
            raise InputError(f"Name each of {', '.join(x.name for x in needed)} once, or none of them.")
        self._symbols: list[Symbol] = [own[x] for x in names]
        self._conditions = [x for x in conditions if set(symbols_in([x])) <= set(self._symbols)]
        words = (f"{x}_" if iskeyword(x) else x for x in names)
        self.__signature__ = Signature([Parameter(x, Parameter.POSITIONAL_OR_KEYWORD) for x in words])

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self._solution, self._result.name, self._symbols)

    def __repr__(self) -> str:
        return f"<NumPy function {self._result.name}{self.__signature__}>"

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        given = self.__signature__.bind(*arguments, **named).args
        arrays = np.broadcast_arrays(*(np.asarray(x, complex if np.iscomplexobj(x) else float) for x in given))
        shape, point = np.shape(arrays[0]) if arrays else (), dict(zip(self._symbols, arrays, strict=True))
        if is_statement(self._value):
            answers = [self._verdict(self._exact_point(point, place)) for place in np.ndindex(shape)]
            return np.array(answers, object if isinstance(self._value, Set) else None).reshape(shape)[()]
        columns = entries(self._value)
        values, is_sure = np.empty((*shape, len(columns)), complex), np.ones(shape, bool)
        with np.errstate(all="ignore"), self._constants.lent() as constants:
            evaluate = ArrayEvaluator(point, constants)
            for i, found in enumerate(map(evaluate, columns)):
                values[..., i], is_sure = found.value, is_sure & found.is_right(_DIGITS)
            for condition in self._conditions:
                gap = evaluate(condition.lhs - condition.rhs)
                is_met = np.isin(np.sign(gap.value.real), list(SIGNS[condition.rel_op])) & (gap.value.imag == 0)
                is_sure = is_sure & gap.is_right(1) & (is_met | (condition.rel_op == "!="))
        for place in map(tuple, np.argwhere(~is_sure)):
            values[place] = self._numbers(self._exact_point(point, place), len(columns))
        is_real = not np.any(np.abs(values.imag) > np.abs(values.real) * 10.0**-_DIGITS)
        return _shaped(values.real.copy() if is_real else values, self._value)

    def _exact_point(self, point: dict[Symbol, Any], place: tuple[int, ...]) -> Point | None:
        numbers = {x: array[place].item() for x, array in point.items()}
        is_finite = np.all(np.isfinite(list(numbers.values())))
        return {x: Reader().scalar(value, x.name) for x, value in numbers.items()} if is_finite else None

    def _at(self, point: Point | None) -> Any:
        """Return a form of the result that is valid at a point, or None if it has no value there."""
        if point is None or all(holds(x, point) for x in self._conditions):
            return point if point is None else self._value
        problem = self._solution.fresh().problem
        try:
            return Solution(problem.at({x: point[x] for x in problem.parameters if x in point})).exact(self._result)
        except (InputError, DoesNotExistError):
            return None

    def _numbers(self, point: Point | None, count: int) -> Any:
        value, evaluator = self._at(point), Evaluator(point)
        if value is None or len(entries(value)) != count:
            return np.nan
        return [_number(evaluator, x) for x in entries(value)]

    def _verdict(self, point: Point | None) -> Any:
        value = self._at(point)
        if value is None or point is None:
            return None
        if isinstance(value, Set):
            return replace(value, point)
        if isinstance(value, Piecewise):
            value = next(word for word, claim in value.args if holds(claim, point))
        return value.name if isinstance(value, Str) else holds(value, point)


def _number(evaluator: Evaluator, x: Expr) -> complex:
    try:
        if set(symbols_in([x])) - evaluator.point.keys():
            return complex("nan")
        return complex(x if x.is_Atom and x.is_infinite else evaluator.values([x], 17)[0])
    except DoesNotExistError:
        return complex("nan")


def _shaped(values: Any, like: Any) -> Any:
    """The axes of the result come last. Rows of different lengths make a list."""
    if isinstance(like, MatrixBase):
        return values.reshape(*values.shape[:-1], *like.shape)
    if isinstance(like, list) and like and isinstance(like[0], list):
        return np.split(values, np.cumsum(list(map(len, like)))[:-1], axis=-1)
    return values if isinstance(like, list) else values[..., 0][()]


def _restored(solution: Solution, name: str, order: Sequence[Symbol]) -> NumPyFunction:
    return NumPyFunction(solution, look_up(solution.problem, name), order)
