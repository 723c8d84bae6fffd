"""Check closed forms against mpmath's recomputation of each from its definition."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

from mpmath import nstr
from sympy import Piecewise, S
from sympy.core.symbol import Str

from symctl.control.systems import StateSpace, size
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.assumptions import holds
from symctl.numeric.balls import bits_for
from symctl.numeric.evaluation import Evaluator, Point
from symctl.numeric.named import has_named
from symctl.problems.points import instants, points
from symctl.problems.problem import Problem
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results import chosen, look_up
from symctl.problems.results.ranges import GAIN_RANGE, PERIOD_RANGE
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, is_statement, put_in, replace, spell, symbols_in, z

_POINTS = 3
_MAX_ATTEMPTS = 200
_MANY_STATES = 12  # beyond this one point must do, since expm takes seconds
_SURE_BITS = 2000  # of extra precision, before a difference is believed
_MAX_EXTRA_BITS = 50_000
_REALISATION = Result("the realisation", "", "", lambda p: p.Gz, lambda r: r.discrete.transfer(r.number(z)))


@dataclass(frozen=True)
class Verification:
    """What `Report.verify` found. It is true when every result that exists agrees with mpmath.

    Attributes
    ----------
    digits
        The significant digits to which every entry agreed; 0 if any did not.
    points
        The number of points at which the results were compared.
    confirmed
        The names of the results that agreed.
    failures
        For each other result, what went wrong.
    equations
        The number of equations in the steps that were checked too, each to 30 digits.
    """

    digits: int
    points: int
    confirmed: tuple[str, ...]
    failures: Mapping[str, str]
    equations: int = 0

    def __bool__(self) -> bool:
        return self.digits > 0

    def __repr__(self) -> str:
        if self:
            where = f" at {self.points} random points" if self.points > 1 else ""
            count = len(self.confirmed)
            subject = {1: "This result agrees", 2: "Both results agree"}.get(count, f"All {count} results agree")
            steps = (
                f" So do all {self.equations} equations in the steps{', to 30 digits' * (self.digits != 30)}."
                * bool(self.equations)
            )
            return f"{subject} with mpmath to {self.digits} digits{where}.{steps}"
        lines = [f"NOT CONFIRMED: {name} {reason}" for name, reason in self.failures.items()]
        return "\n".join(lines) or "There is no result to confirm."


def verify(solution: Solution, values: Mapping[Result, Any], digits: int) -> Verification:
    """Compare closed forms with their recomputation, at seeded points that respect the assumptions and conditions."""
    problem, asked = solution.problem, list(values)
    values = _with_supports(solution, values)
    is_general = bool(set(problem.parameters) - {problem.period}) or (
        isinstance(problem, SystemProblem) and problem.is_continuous and bool(problem.parameters)
    )
    is_large = isinstance(problem, SystemProblem) and problem.is_held and problem.system.A.rows > _MANY_STATES
    wanted = {x: _POINTS if (is_general or symbols_in(entries(values[x]))) and not is_large else 1 for x in values}
    wanted |= {x: 1 for x in values if x in (GAIN_RANGE, PERIOD_RANGE) and len(problem.parameters) == 1}
    failures: dict[str, str] = {}
    counts = dict.fromkeys(values, 0)
    samples = instants(problem, (value for result, value in values.items() if result.is_sequence))
    has_fixed_plant = isinstance(problem, SystemProblem) and not problem.plant_parameters
    plants: dict[int, Recomputation] = {}
    for point in islice(points(problem, entries(list(values.values()))), _MAX_ATTEMPTS):
        comparison = _Comparison(problem, values, samples, point, digits, plants if has_fixed_plant else {})
        for result in [x for x in values if counts[x] < wanted[x] and x.name not in failures]:
            conditions = [solution.resolved(c) for c in solution.stated_conditions(result)]
            if not all(holds(c, point) for c in conditions):
                continue
            failure = comparison.failure(result)
            if failure and not all(holds(solution.resolved(c), point) for c in solution.conditions(result)):
                continue  # a condition such as abs(a) != a excludes half of all points
            counts[result] += 1
            if failure:
                symbols = [x for x in symbols_in([*problem.parameters, *entries(values[result])]) if x in point]
                place = ", ".join(f"{x} = {spell(point[x])}" for x in symbols)
                failures[result.name] = f"{failure} at {place}." if place else f"{failure}."
        if all(counts[x] == wanted[x] or x.name in failures for x in values):
            break
    failures |= {x.name: "was not checked: no point was found within its conditions." for x in values if not counts[x]}
    confirmed = tuple(result.name for result in asked if result.name not in failures)
    found = digits if confirmed and not failures else 0
    several = [counts[x] for x in values if wanted[x] > 1] or list(counts.values())
    return Verification(found, min(several, default=0), confirmed, failures)


def verify_existing(solution: Solution, results: Iterable[Result], digits: int) -> Verification:
    """Verify those of some results that exist."""
    return verify(solution, {x: solution.exact(x) for x in results if not solution.failure(x)}, digits)


def _with_supports(solution: Solution, values: Mapping[Result, Any]) -> dict[Result, Any]:
    """Add what the checks lean on. G(s) or G(z), against what was typed, also checks a realisation."""
    problem, found = solution.problem, dict(values)
    names = [name for result in values for name in result.supports]
    if isinstance(problem, SystemProblem) and values and min(size(problem.plant)):
        names += ["Gs"] * (problem.is_continuous and not isinstance(problem.plant, StateSpace))
        if any(x.uses_states or x.name == "Gs" for x in values) and not problem.is_held and problem.is_realised_from_Gz:
            names.append("Gz")
            if any(x.uses_states for x in values):
                found[_REALISATION] = solution.exact(look_up(problem, "Gz"))
    available = {x.name: x for x in chosen(problem, "all")}
    while names:
        result = available.get(names.pop(0))
        if result and result not in found and not solution.failure(result):
            found[result] = solution.exact(result)
            names += result.supports
    return found


class _Comparison:
    """The comparisons at one point. The recomputation has no error bound, so its precision rises until it agrees."""

    def __init__(
        self,
        problem: Problem,
        values: Mapping[Result, Any],
        samples: list[Any],
        point: Point,
        digits: int,
        plants: dict[int, Recomputation],
    ) -> None:
        """`plants` has, by precision, the recomputations at earlier points whose plant is the same."""
        self._problem = problem
        self._values = values
        self._exact = exact = {result.name: value for result, value in values.items()}
        self._evaluator = evaluator = Evaluator(point)
        self._digits = digits
        self._instants = samples

        @cache
        def reference(bits: int) -> Recomputation:
            found = Recomputation(problem, exact, samples, evaluator, bits, digits)
            return found.with_plant_of(plants.setdefault(bits, found))

        self._reference = reference

    def failure(self, result: Result) -> str | None:
        """Return what is wrong with a closed form, or None."""
        value, index = self._values[result], self._problem.index
        if result.is_property or (is_statement(value) and not result.is_equation):
            return self._judge(result, value)
        if result.probe:
            value = result.probe(value, self._exact)
        elif result.is_sequence:
            at = put_in if has_named(entries(value)) else replace
            value = [at(entry, {index: n}) for n in self._instants for entry in entries(value)]
        try:
            finite = [S.Zero if x is S.Infinity else x for x in entries(value)]
            return self._compare(result, value, self._evaluator.values(finite, self._digits + 3))
        except (DoesNotExistError, CannotDeriveError) as error:
            return f"could not be evaluated ({str(error).rstrip('.')})"

    def _judge(self, result: Result, value: Any) -> str | None:
        """Compare a verdict, or test a property. A rank or a root may be misjudged at first, so the precision rises."""
        base, extra, point = bits_for(self._digits), 128, self._evaluator.point
        if isinstance(value, Piecewise):
            value = next((word for word, condition in value.args if holds(condition, point)), Str("not given"))
        while True:
            try:
                found = result.recompute(self._reference(base + extra))
                claimed = value.name if isinstance(value, Str) else result.is_property or holds(value, point)
                if result.is_property or found == claimed:
                    return None
                complaint = f"is {claimed}, but mpmath finds {found}"
            except Refuted as refutation:
                complaint = str(refutation)
            except (ZeroDivisionError, DoesNotExistError, CannotDeriveError):
                complaint = "could not be evaluated"
            if extra >= min(
                _SURE_BITS // 4 + self._reference(base + 128).once(Recomputation.worst_loss), _MAX_EXTRA_BITS // 4
            ):
                return complaint
            extra *= 4

    def _compare(self, result: Result, value: Any, claimed: list[Any]) -> str | None:
        base = bits_for(self._digits)
        pending = set(range(len(claimed)))
        extra, earlier = 128, None
        enough = _SURE_BITS + self._reference(base + 128).once(Recomputation.worst_loss)
        while True:
            try:
                found = result.recompute(self._reference(base + extra))
            except ZeroDivisionError:  # singular at this precision
                current = None
            except Refuted as refutation:
                if extra >= enough:
                    return str(refutation)
                current = None
            else:
                current = list(found) if isinstance(found, list) or hasattr(found, "rows") else [found]
                if hasattr(found, "rows") and (found.rows, found.cols) != getattr(value, "shape", (len(claimed), 1)):
                    return f"should be {found.rows} x {found.cols}"
                if len(current) != len(claimed):
                    return "has the wrong number of entries"
                for i in (i for i, x in enumerate(entries(value)) if x is S.Infinity):
                    current[i] = 1 / current[i] if current[i] else 1
                pending = {
                    i for i in pending if not self._agrees(claimed[i], current[i], earlier and earlier[i], extra)
                }
                if not pending:
                    return None
            if extra >= enough and current and earlier:
                for i in sorted(pending):
                    if self._is_near(current[i], earlier[i]):
                        return self._difference(result, i, claimed[i], current[i])
            if extra > min(4 * enough, _MAX_EXTRA_BITS):
                return f"could not be recomputed within {(base + extra) * 3 // 10:,} digits of working precision"
            extra, earlier = 2 * extra, current

    def _agrees(self, claimed: Any, recomputed: Any, earlier: Any, extra: int) -> bool:
        """A zero is confirmed by what rounding leaves of it: that shrinks as the precision grows."""
        if claimed:
            return self._is_near(claimed, recomputed)
        return (isinstance(recomputed, int) and not recomputed) or (
            earlier is not None and abs(recomputed) * 2 ** (extra // 16) <= abs(earlier)
        )

    def _is_near(self, a: Any, b: Any) -> bool:
        return bool(abs(a - b) * 10**self._digits <= abs(a))

    def _difference(self, result: Result, index: int, claimed: Any, recomputed: Any) -> str:
        value = S.Zero if result.is_equation else self._values[result]
        sample, place = divmod(index, max(len(entries(value)), 1))
        row, column = divmod(place, getattr(value, "cols", 1))
        entry = f" in entry ({row + 1}, {column + 1})" if len(entries(value)) > 1 and not result.probe else ""
        entry += f" at sample {self._instants[sample]}" if result.is_sequence else ""
        context = self._reference(bits_for(self._digits) + 128).context  # nstr fails on very long numbers
        claimed, recomputed = (+context.convert(x) for x in (claimed, recomputed))
        shown = next(n for n in range(6, self._digits + 10) if nstr(claimed, n) != nstr(recomputed, n))
        return f"is {nstr(claimed, shown)}{entry}, but mpmath finds {nstr(recomputed, shown)}"
