"""Lay out a solution as a page: what was given, each result with its where-lines, and the conditions."""

from collections.abc import Iterator, Sequence
from typing import Any

from sympy import ConditionSet, CRootOf, Expr, Function, MatrixBase, S, Set
from sympy.core.relational import Relational

from symctl.control.systems import DifferentialEquation, Recurrence, StateSpace, TransferFunction
from symctl.notes.naming import Glossary
from symctl.notes.notation import Notation
from symctl.notes.page import Equation, Formula, Page, Section, Sentence
from symctl.numeric.decimals import Decimals
from symctl.numeric.evaluation import Crossing, Root, Sample
from symctl.problems.limits import SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.methods.working import Method, Working
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results.result import Result
from symctl.problems.showing import DEFAULT_DIGITS, Look, Steps, Workings
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.solution import Solution
from symctl.problems.system_problem import METHODS, SystemProblem
from symctl.problems.two_sided_problem import TwoSidedProblem
from symctl.problems.verification import Verification
from symctl.symbols import entries, entrywise, is_statement, nodes, size, symbols_in

_SHARED = "{} is a parameter, and also the name of a matrix."
_IN_Z = ("G(z)", "F(z)", "D(z)", "Y(z)", "Y(z)/R(z)")
_MAX_MEASURE = 30  # nodes in a number that is worth showing exactly
_MAX_DECIMAL_SIZE = 400  # nodes in an entry that still holds symbols; a longer one is not helped by decimals


def page(
    solution: Solution,
    results: Sequence[Result],
    look: Look,
    check: Verification | None = None,
    workings: Workings | None = None,
) -> Page:
    """With `workings`, each result comes after its steps, which are checked as they are shown."""
    problem, notation = solution.problem, fitted(look.notation, solution.problem)
    conditions: dict[Relational, list[str]] = {}
    for result in results:  # all names must exist before the glossary takes its copy
        solution.conditions(result)
    glossary = Glossary(problem.scope.names, look.digits or DEFAULT_DIGITS)
    steps = Steps(solution, glossary, look)
    sections = [_section(solution, x, results, steps, (workings or {}).get(x, ())) for x in results]
    for result, section in zip(results, sections, strict=True):
        for condition in solution.conditions(result):
            conditions.setdefault(condition, []).append(section.short_name)
    condition_names = glossary.definitions(entries(list(conditions)))
    system = problem if isinstance(problem, SystemProblem) else None
    wanted = system and system.wanted_poles
    shown = [section.exact for section in sections if not section.failure]
    has_states = system and any(x.uses_states and not solution.failure(x) for x in results)
    uses_period = not problem.period.is_Symbol or any(problem.period in symbols_in(entries(x)) for x in shown)
    labels = " ".join(str(x.formula.label) for x in sections if isinstance(x.exact, MatrixBase))
    labels += " A B C F G H" * bool(has_states)
    shared = sorted(notation.bold & set(map(notation.matrix, labels.split())))
    return Page(
        title=problem.title,
        subject=f"{subject(problem)}, as read",
        given=[
            x._replace(value=look.of(x.value)) if isinstance(x, Formula) and x.label in _IN_Z else x
            for x in _given(problem)
        ],
        typed_decimals=problem.decimals,
        realisation=_realisation(system) if system and has_states else [],
        method=METHODS[system.method] if system and system.is_continuous else "",
        period=problem.period if uses_period or (system and system.is_continuous) else None,
        values=dict(problem.values),
        wanted_poles=wanted.poles if wanted and wanted.poles and not wanted.in_s else None,
        assumed=list(problem.relations),
        remarks=list(dict.fromkeys([*problem.remarks, *_remarks(problem), *(_SHARED.format(x) for x in shared)])),
        law=_law(problem),
        sections=sections,
        conditions=conditions,
        condition_names=condition_names,
        spellings=notation.clear_of(glossary.spellings(), (x.name for x in problem.parameters)),
        notation=notation,
        last_symbols=symbols_in([problem.index, problem.period]),
        check=steps.added_to(check),
    )


def _section(
    solution: Solution,
    result: Result,
    shown: Sequence[Result],
    steps: Steps,
    workings: Sequence[tuple[Method, Working]],
) -> Section:
    problem, glossary, look, decimals = solution.problem, steps.glossary, steps.look, steps.decimals
    section = Section(result.name, title_of(problem, result), Formula(label_of(problem, result), None))
    others = [other for other in shown if other is not result]
    section.shares_label = any(other.label == result.label for other in others)
    if result.cell and any(other.cell and other.cell.title == result.cell.title for other in others):
        section.cell = result.cell
    if failure := solution.failure(result):
        section.failure = failure
        return section
    section.exact, outcome = solution.exact(result), solution.outcome(result)
    is_number = not symbols_in(entries(section.exact))
    section.is_rounded = result.is_measure and is_number and _is_long(section.exact)
    if not result.is_count:
        asked = look.wants_decimals or section.is_rounded or bool(section.cell)
        is_wanted = look.notation.numbers != "exact" or section.is_rounded or section.cell
        section.decimal = _decimal(problem, section.exact, decimals, asked=asked) if is_wanted else None
    section.is_rounded |= look.notation.numbers == "decimal" and section.decimal is not None
    for method, working in workings:
        if worked := steps.of(method, working, has_decimals=section.decimal is not None):
            section.workings = [*section.workings, worked]
            section.is_concluded |= working.is_concluded
    in_z = look.of if result.label in _IN_Z else lambda x: x
    section.decimal = section.decimal if section.decimal is None else in_z(section.decimal)
    if outcome.table:
        section.tables = [outcome.table.mapped(solution.resolved)]
    elif not (section.is_rounded or section.cell or section.is_concluded):
        value, section.where = glossary.introduce(outcome.value)
        section.formula = Formula(section.formula.label, in_z(value))
    section.remarks = [Sentence(x.words, _short(solution, x.values)) for x in outcome.remarks]
    section.where = [*section.where, *glossary.definitions(entries([x.values for x in section.remarks]))]
    if result.is_referred_to:
        glossary.refer_to(result.label, outcome.value)
    section.conditions = solution.resolved(solution.conditions(result))
    if section.tables and section.decimal is not None and is_number:
        rounded = section.tables[0].mapped(lambda x: x if x.is_Integer else decimals.of(x))
        section.tables = [*section.tables[section.is_rounded :], rounded]
    return section


def _is_long(value: Any) -> bool:
    inside = entries(value)
    return sum(map(size, inside)) > _MAX_MEASURE or any(
        isinstance(x, Crossing | Sample | Root | CRootOf) for x in nodes(inside)
    )


def _short(solution: Solution, values: Sequence[Any]) -> tuple[Any, ...]:
    """Return the values of a sentence. A number loses its names, and a long one becomes a decimal."""
    decimals = Decimals(4)

    def short(value: Expr) -> Expr:
        number = solution.resolved(value)
        return value if not decimals.is_constant(number) else decimals.of(number) if _is_long(number) else number

    return tuple(tuple(x) if isinstance(x, list) else x for x in entrywise(short, list(values)))


def _law(problem: Problem) -> str:
    return "u = K x" if getattr(problem, "sign", 1) > 0 else "u = -K x"


def label_of(problem: Problem, result: Result) -> str:
    return result.label.format(
        sign="+" if getattr(problem, "sign", 1) > 0 else "-", k=problem.index.name, **_names(problem)
    )


def _names(problem: Problem) -> dict[str, str]:
    return {"varied": getattr(problem.varied, "name", ""), "period": getattr(problem.period, "name", "T")}


def title_of(problem: Problem, result: Result) -> str:
    title = result.title.format(
        gain="Dead-beat gain" if getattr(problem, "wanted_poles", None) is None else "Gain for the wanted poles",
        observer="dead-beat " if getattr(problem, "observer_poles", None) is None else "",
        sign="+" if getattr(problem, "sign", 1) > 0 else "-",
        minus="" if getattr(problem, "sign", 1) > 0 else "-",
    )
    return f"{title}, for ${_law(problem)}$" if result.uses_gain else title


def _decimal(problem: Problem, exact: Any, decimals: Decimals, *, asked: bool) -> Any:
    """Return a result in decimals, if that is wanted and says something new."""
    values = entries(exact)
    has_parameters = not set(symbols_in(values)).isdisjoint(problem.parameters)
    is_numeric = not has_parameters and (isinstance(exact, Set) or set(problem.parameters) <= {problem.period})
    if is_statement(exact) and (not isinstance(exact, Set) or isinstance(exact, ConditionSet)):
        return None
    if not values or not (asked or problem.decimals or is_numeric):
        return None
    if has_parameters and max(map(size, values)) > 10 * _MAX_DECIMAL_SIZE:
        return None
    constants = [node for node in nodes(values) if decimals.is_constant(node) and not _is_whole(node)]
    if not any(asked or problem.decimals or not node.is_Rational for node in constants):
        return None
    rounded = decimals.of(exact)
    return rounded if max(map(size, entries(rounded))) <= _MAX_DECIMAL_SIZE or not has_parameters else None


def _is_whole(number: Expr) -> bool:
    if number.is_Add or number.is_Mul:
        return all(map(_is_whole, number.args))
    return bool(number.is_Integer) or number in (S.Infinity, S.NegativeInfinity, S.ImaginaryUnit)


def fitted(notation: Notation, problem: Problem) -> Notation:
    names = [x.name for x in problem.parameters]
    return notation.fitted(names, getattr(problem.period, "name", None), problem.index.name)


def subject(problem: Problem) -> str:
    if isinstance(problem, LoopProblem):
        return "Loop"
    if isinstance(problem, SystemProblem):
        return "Plant" if problem.is_continuous else "Discrete system"
    subjects = {
        SignalProblem: "Signal",
        TwoSidedProblem: "Signal",
        PolynomialProblem: "Polynomial",
        SecondOrderProblem: "Specification",
    }
    return subjects.get(type(problem), "Matrix")


def _given(problem: Problem) -> Iterator[Formula | Equation]:
    index = problem.index
    if isinstance(problem, MatrixProblem):
        yield from (Formula("A", problem.matrix, key="matrix"), Formula("f(x)", problem.function, key="function"))
    if isinstance(problem, SignalProblem):
        label = f"f({index})" if problem.key == "f" else f"F({problem.key[1]})"
        yield Formula(label, problem.signal, key=problem.key)
    if isinstance(problem, TwoSidedProblem):
        yield Formula("F(z)", problem.signal, key="Fz")
        yield from (Formula(f"{side} radius", getattr(problem, side)) for side in ("inner", "outer"))
    if isinstance(problem, PolynomialProblem):
        yield Formula("p(z)", problem.poly, key="poly")
    if isinstance(problem, SecondOrderProblem) and problem.zeta is not None:
        yield Formula("zeta", problem.zeta, key="damping_ratio")
        yield Formula("omega_0", problem.omega0, key="natural_frequency")
    if isinstance(problem, SystemProblem):
        yield from _given_system(problem)
    if isinstance(problem, SystemProblem | SecondOrderProblem):
        yield from (Formula(key.replace("_", " "), value, key=key) for key, value in problem.limits.given())


def _given_system(problem: SystemProblem) -> Iterator[Formula | Equation]:
    index = problem.index
    plant, variable = problem.plant, "s" if problem.is_continuous else "z"
    if isinstance(plant, TransferFunction):
        yield Formula(f"G({variable})", plant._value, key=f"G{variable}")
    elif isinstance(plant, DifferentialEquation):
        yield Equation(plant.output, plant.left, plant.input or "u", plant.right)
    elif isinstance(plant, Recurrence):
        right = plant._right_side(lambda name, n: _sample(name, index - n))
        yield Formula(_sample(plant.output, index), right, key="recurrence")
        yield from (Formula(f"{plant.output}({n})", value) for n, value in problem.initial)
    else:
        yield from _matrices(plant)
    options = {"delay": problem.delay or None, "prewarp": problem.prewarp, "intervals": list(problem.intervals) or None}
    yield from (Formula(name, value) for name, value in options.items() if value is not None)
    if problem.x0 is not None:
        yield Formula("x(0)", problem.x0, key="x0")
    if problem.u:
        yield Formula(f"u({index})", problem.u[0] if len(problem.u) == 1 else list(problem.u), key="u")
    if isinstance(problem, LoopProblem):
        yield Formula("D(z)", problem.controller, key="Dz")
    for x in filter(None, (problem.wanted_poles, problem.observer_poles)):
        owner, plane = x.key.partition("_")[0], " in s" * x.in_s
        if x.polynomial is not None:
            yield Formula(f"{owner} polynomial", x.polynomial, key=x.key)
        elif x.key != "wanted_poles":
            yield Formula(f"{owner} poles{plane}", list(x.poles), key=x.key)
    if problem.P is not None:
        yield Formula("P", problem.P)


def _sample(name: str, index: Expr) -> Expr:
    return Function(name, is_sampled=True)(index)


def _realisation(problem: SystemProblem) -> list[Formula]:
    if isinstance(problem.plant, StateSpace) or (problem.is_continuous and problem.is_realised_from_Gz):
        return []
    return _matrices(problem.system)


def _matrices(system: StateSpace) -> list[Formula]:
    labels = dict(zip("ABCD", "ABCD" if system.period is None else "FGHD", strict=True))
    shown = [name for name in "ABC" if len(getattr(system, name))] + ["D"] * any(system.D)
    return [Formula(labels[name], getattr(system, name)) for name in shown]


def _remarks(problem: Problem) -> Iterator[str]:
    """Point out readings that may not be what was meant."""
    for symbol in sorted(problem.assumptions.whole, key=str):
        yield f"{symbol} is taken to be a whole number."
    plant = getattr(problem, "plant", None)
    if isinstance(plant, DifferentialEquation | Recurrence) and (plant.output, plant.input or "u") != ("y", "u"):
        source = f"the input is {plant.input}" if plant.input else "there is no input"
        called = "them y and u" if plant.input else "the output y"
        yield f"The output is {plant.output}, and {source}. The results call {called}."
    for symbol in symbols_in(plant._expressions() if plant else []):
        if symbol.name == "T" and symbol == problem.period and plant and plant.period is None:
            yield "T is both the period and a parameter of the plant. To keep them apart, give the period another name."
        if symbol.name in ("i", "j"):
            yield f"{symbol.name} is a real parameter here, not the imaginary unit."
    if isinstance(problem, SystemProblem) and problem.matched_zeros != SystemProblem.matched_zeros:
        yield f"Of the zeros at infinity, {problem.matched_zeros} go to z = -1."
    numbers = (x for x in nodes(problem._expressions()) if x.is_Rational)
    if problem.decimals and any(x.q > 10**14 and abs(x.p) > 10**14 for x in numbers):
        yield "Decimals are exact, rounding errors included. Give a value such as pi or 1/3 as text, not as a float."
