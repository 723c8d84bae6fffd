"""Where closed forms are compared: the values of the symbols, and the samples of a sequence."""

from collections.abc import Iterable, Iterator
from typing import Any

from sympy import Expr, Rational, S

from symctl.control.delays import whole_periods
from symctl.control.ztransform import shifts_in
from symctl.numeric import expansions
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import Evaluator, Point
from symctl.problems.problem import Problem
from symctl.problems.recomputation import Recomputation
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, s, symbols_in, t, z

_SAMPLES = 16
_SAMPLES_AFTER_A_STEP = 8
_BEYOND_THE_POLES = 16


def points(problem: Problem, more: Iterable[Expr] = ()) -> Iterator[Point]:
    """Yield points. A symbolic period is drawn near the plant's time scale, where every mode leaves its mark."""
    symbols = [x for x in symbols_in([*problem._expressions(), *more, s, z, t]) if x != problem.index]
    sizes = {}
    if isinstance(problem, SystemProblem) and problem.is_held and problem.period.is_Symbol:
        first = Calculator(Evaluator(next(problem.assumptions.points(symbols))), 64)
        times = {problem.period, t, *symbols_in([problem.delay, *problem.intervals])} - problem.assumptions.whole
        sizes = dict.fromkeys(times, Rational(2) ** -first.rate(first.numbers(problem.system.A)))
    for point in problem.assumptions.points(symbols, sizes=sizes):
        if isinstance(problem, SignalProblem) and problem.key == "f":  # the series must converge, and briskly
            rough = Recomputation(problem, {}, [S.Zero], Evaluator(point), 64)
            growth = expansions.growth(rough, problem.signal, problem.index, rough.last_change())
            point = {**point, z: (abs(point[z]) + 1) * _BEYOND_THE_POLES * int(growth + 1)}
        yield point


def instants(problem: Problem, sequences: Iterable[Any]) -> list[Expr]:
    """Return the first samples, and those around each step or pulse."""
    inside = [entry for value in sequences for entry in entries(value) if entry.has(problem.index)]
    shifts = {shift for entry in inside for shift in shifts_in(entry, problem.index, problem.period)}
    places = {whole_periods(shift.periods, problem.assumptions) for shift in shifts}
    late = sorted((x for x in places if not (x.is_number and x < _SAMPLES)), key=str)
    found = [*map(S, range(_SAMPLES)), *(x + n for x in late[:4] for n in range(-1, _SAMPLES_AFTER_A_STEP))]
    found += map(S, range(-_SAMPLES, 0)) if problem.is_two_sided else []
    return found if inside else [S.Zero]
