"""Choose how the numbers of a result are shown: in closed form, in decimals, or both."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import ConditionSet, Eq, Expr, MatrixBase, S, Set
from sympy.core.function import AppliedUndef

from symctl.notes import numbers
from symctl.notes.numbers import BookDecimals
from symctl.notes.page import Formula
from symctl.numeric.decimals import Decimals
from symctl.numeric.evaluation import Crossing, is_implicit
from symctl.numeric.named import has_named
from symctl.problems.methods.working import goes_on_in_numbers
from symctl.problems.problem import Problem
from symctl.problems.results.result import Result
from symctl.problems.showing import DEFAULT_DIGITS, FEWER_DIGITS, WIDE, Look
from symctl.symbols import entries, entrywise, is_statement, nodes, size, statement, symbols_in

IN_Z = ("G(z)", "F(z)", "D(z)", "Y(z)", "Y(z)/R(z)")  # the labels of functions of z
_MAX_BESIDE = 32  # nodes in a closed form that stands beside its decimals
_MAX_BESIDE_TYPED = 18  # the same, where decimals were typed
_MAX_DECIMAL_SIZE = 400  # nodes in an entry that still holds symbols; a longer one is not helped by decimals


class DecimalForm(NamedTuple):
    value: Any
    is_alone: bool  # the closed form is not shown


class DecimalForms:
    def __init__(self, problem: Problem, look: Look) -> None:
        self._problem, self._look = problem, look
        self._digits = look.digits or DEFAULT_DIGITS
        self._plain, self._book = Decimals(self._digits), BookDecimals(self._digits)
        self._short = self._book if look.digits else BookDecimals(FEWER_DIGITS)

    def for_data(self, result: Result, exact: Any, *, is_in_table: bool) -> Any:
        """Return a result with a Float for each number, as JSON gives it; or None."""
        if not self._is_wanted(result, exact, is_in_table=is_in_table):
            return None
        return self._unless_long(exact, self._plain.of(exact))

    def of(self, result: Result, exact: Any, *, is_in_table: bool, has_steps: bool) -> DecimalForm | None:
        """Return a result in decimals, if that is wanted and says something new."""
        problem, values, style = self._problem, entries(exact), self._look.notation.numbers
        if not self._is_wanted(result, exact, is_in_table=is_in_table) and not self._is_unreadable(exact):
            return None
        value = self._unless_long(exact, self._rounded(result, exact, is_in_table=is_in_table))
        if value is None:
            return None
        if style in ("exact", "both"):
            return DecimalForm(value, is_long_measure(result, exact))
        is_alone = style == "decimal" or self._is_unreadable(exact) or (has_steps and goes_on_in_numbers(problem))
        return DecimalForm(value, is_alone or self._says_it_all(values, value))

    def _says_it_all(self, values: Sequence[Expr], decimal: Any) -> bool:
        """Tell whether the closed form would add nothing for a reader, beside these decimals."""
        problem, length = self._problem, sum(map(size, values))
        if not problem.decimals:
            return problem.is_numerical and length > _MAX_BESIDE
        if not numbers.is_rounded(decimal) or all(x.is_Rational for x in values):
            return True
        has_numbers_alone = problem.is_numerical or set(problem.parameters) <= {problem.period}
        is_arithmetic = not any(x.is_Function and not isinstance(x, AppliedUndef) for x in nodes(values))
        is_fractions = is_arithmetic and all(x.exp.is_Integer for x in nodes(values) if x.is_Pow)
        return has_numbers_alone and (length > _MAX_BESIDE_TYPED or is_fractions)

    def in_condition(self, condition: Any) -> Any:
        """Return a condition with decimals, where the results that need it have them."""
        is_in_decimals = (
            self._problem.decimals and self._problem.is_numerical and self._look.notation.numbers != "exact"
        )
        resolved = entrywise(self._problem.scope.names.resolve, condition)
        has_crossing = any(isinstance(x, Crossing) for x in nodes(entries(resolved)))
        if is_in_decimals or has_named(entries(condition)) or (has_crossing and not self._problem.closed_forms):
            return self._book.of(resolved)
        return condition

    def of_realisation(self, formula: Formula) -> Formula:
        """Return a matrix of the realisation in decimals, if the plant was typed so and its fractions are not short."""
        values = entries(formula.value)
        is_kept = self._look.notation.numbers == "exact" or numbers.is_tidy(values, self._digits)
        if is_kept or not self._problem.decimals or not all(x.is_Rational for x in values):
            return formula
        return formula._replace(value=self._book.in_decimals(formula.value), data=formula.value)

    def in_sentence(self, value: Expr) -> Expr:
        """Return a number as it best stands among words."""
        is_short = size(value) <= _MAX_BESIDE // 4 and not self._is_unreadable(value)
        is_kept = self._look.notation.numbers == "exact" or (is_short and not self._problem.decimals)
        has_formula = not has_named([value]) and not any(map(is_implicit, nodes([value])))
        return value if is_kept and has_formula and size(value) <= _MAX_BESIDE else self._short.of(value)

    def _is_unreadable(self, exact: Any) -> bool:
        values = entries(exact)
        is_formula = not is_statement(exact) or (isinstance(exact, Set) and not isinstance(exact, ConditionSet))
        if self._look.notation.numbers == "exact" or not (is_formula or exact.is_Equality):
            return False
        return has_named(values) or (self._problem.is_numerical and numbers.has_long_fraction(values, 5))

    def _rounded(self, result: Result, exact: Any, *, is_in_table: bool) -> Any:
        book = self._book
        if result.is_equation:
            return statement(Eq, exact.lhs, book.recurrence(*exact.args))
        if result.label in IN_Z:
            return book.by_roots(exact)
        if result.label == "G(s)":
            return book.monic(exact)
        if isinstance(exact, MatrixBase) and exact.cols >= WIDE and exact.rows > 1:
            book = self._short
        if result.is_unordered and isinstance(exact, list) and not any(isinstance(x, list) for x in exact):
            return book.roots(exact)
        is_plain = is_in_table or not self._problem.decimals or self._look.wants_decimals
        return book.in_decimals(exact) if is_plain else book.of(exact)

    def _unless_long(self, exact: Any, rounded: Any) -> Any:
        is_long = self._has_parameters(entries(exact)) and max(map(size, entries(rounded))) > _MAX_DECIMAL_SIZE
        return None if is_long and not has_named(entries(exact)) else rounded

    def _has_parameters(self, values: Sequence[Expr]) -> bool:
        return not set(symbols_in(values)).isdisjoint(self._problem.parameters)

    def _is_wanted(self, result: Result, exact: Any, *, is_in_table: bool) -> bool:
        problem, values = self._problem, entries(exact)
        is_needed = is_in_table or is_long_measure(result, exact) or has_named(values)
        if result.is_count or not values or (self._look.notation.numbers == "exact" and not is_needed):
            return False
        if (
            is_statement(exact)
            and not result.is_equation
            and (not isinstance(exact, Set) or isinstance(exact, ConditionSet))
        ):
            return False
        has_parameters, is_asked = self._has_parameters(values), is_needed or self._look.wants_decimals
        is_numeric = not has_parameters and (isinstance(exact, Set) or set(problem.parameters) <= {problem.period})
        if has_parameters and max(map(size, values)) > 10 * _MAX_DECIMAL_SIZE and not has_named(values):
            return False
        constants = [x for x in nodes(values) if self._plain.is_constant(x) and not _is_whole(x)]
        if problem.decimals and result.label == "G(s)" and not has_parameters:
            return True
        if is_asked or problem.decimals:
            return bool(constants)
        return is_numeric and not all(x.is_Rational for x in constants)


def is_long_measure(result: Result, exact: Any) -> bool:
    """Tell whether a result is a figure whose closed form would not help a reader."""
    values = entries(exact)
    if not result.is_measure or symbols_in(values):
        return False
    return sum(map(size, values)) > _MAX_BESIDE or any(map(is_implicit, nodes(values)))


def _is_whole(number: Expr) -> bool:
    if number.is_Add or number.is_Mul:
        return all(map(_is_whole, number.args))
    return bool(number.is_Integer) or number in (S.Infinity, S.NegativeInfinity, S.ImaginaryUnit)
