"""Lay out a solution as a page: what was given, each result with its where-lines, and the conditions."""

from collections.abc import Iterator, Sequence
from typing import Any

from sympy import Expr, MatrixBase, S, exp
from sympy.core.relational import Relational

from symctl.control.systems import DifferentialEquation, Recurrence, StateSpace, TransferFunction
from symctl.notes.naming import Glossary
from symctl.notes.notation import Notation
from symctl.notes.page import AsData, Equation, Formula, Page, Section, Sentence
from symctl.notes.recurrences import in_order, sample
from symctl.problems.as_data import Data
from symctl.problems.decimal_forms import IN_Z, DecimalForms
from symctl.problems.limits import SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.methods.working import Method, Working
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results.result import Result
from symctl.problems.sampled_system import with_sampled_system
from symctl.problems.selection import has_long_delay
from symctl.problems.showing import DEFAULT_DIGITS, Look, Steps, Workings
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.solution import Solution
from symctl.problems.system_problem import METHODS, SystemProblem
from symctl.problems.two_sided_problem import TwoSidedProblem
from symctl.problems.verification import Verification
from symctl.symbols import entries, entrywise, multiply, nodes, s, size, symbols_in

_SHARED = "{} is a parameter, and also the name of a matrix."
_LONG_DELAY = "Each period of the delay adds a state, so the state matrices are shown only on request."
_MAX_ROOTS = 24  # that are listed unasked
_QUALITIES = {"R": "reachable", "O": "observable"}


def page(
    solution: Solution,
    results: Sequence[Result],
    look: Look,
    check: Verification | None = None,
    workings: Workings | None = None,
    *,
    is_brief: bool = False,
) -> Page:
    """With `workings`, each result comes after its steps, which are checked as they are shown.

    A page that `is_brief` lists only the outermost of very many poles.
    """
    problem, notation = solution.problem, fitted(look.notation, solution.problem)
    conditions: dict[Relational, list[str]] = {}
    for result in results:  # all names must exist before the glossary takes its copy
        solution.conditions(result)
    glossary = Glossary(problem.scope.names, look.digits or DEFAULT_DIGITS)
    steps = Steps(solution, glossary, look)
    forms, data = DecimalForms(problem, look), Data(solution)
    sections = [_section(x, results, steps, forms, data, (workings or {}).get(x, ())) for x in results]
    for section in sections if is_brief else ():
        _shorten_list(section)
    for result, section in zip(results, sections, strict=True):
        for condition in solution.conditions(result):
            conditions.setdefault(forms.in_condition(condition), []).append(section.short_name)
    condition_names = glossary.definitions(entries(list(conditions)))
    system = problem if isinstance(problem, SystemProblem) else None
    wanted = system and system.wanted_poles
    shown = [section.exact for section in sections if not section.failure]
    has_states = system and any(x.uses_states and not solution.failure(x) for x in results)
    uses_period = not problem.period.is_Symbol or any(problem.period in symbols_in(entries(x)) for x in shown)
    labels = " ".join(str(x.formula.label) for x in sections if isinstance(x.exact, MatrixBase))
    labels += " A B C F G H" * bool(has_states)
    shared = sorted(notation.bold & set(map(notation.matrix, labels.split())))
    remarks = [*problem.remarks, *_remarks(problem), *(_SHARED.format(x) for x in shared)]
    if is_brief and has_long_delay(problem) and all(x.name != "F" for x in results):
        remarks.append(_LONG_DELAY)
    return Page(
        title=problem.title,
        subject=f"{subject(problem)}, as read",
        given=[
            x._replace(value=look.of(x.value)) if isinstance(x, Formula) and x.label in IN_Z else x
            for x in _given(problem)
        ],
        typed_decimals=problem.decimals,
        realisation=list(map(forms.of_realisation, _realisation(system))) if system and has_states else [],
        method=METHODS[system.method] if system and system.is_continuous else "",
        period=problem.period if uses_period or (system and system.is_continuous) else None,
        values=dict(problem.values),
        wanted_poles=wanted.poles if wanted and wanted.poles and not wanted.in_s else None,
        assumed=list(problem.relations),
        remarks=list(dict.fromkeys(remarks)),
        law=_law(problem),
        sections=sections if workings is None else with_sampled_system(problem, sections),
        conditions=conditions,
        condition_names=condition_names,
        spellings=notation.clear_of(glossary.spellings(), (x.name for x in problem.parameters)),
        notation=notation,
        last_symbols=symbols_in([problem.index, problem.period]),
        check=steps.added_to(check),
    )


def _section(
    result: Result,
    shown: Sequence[Result],
    steps: Steps,
    forms: DecimalForms,
    data: Data,
    workings: Sequence[tuple[Method, Working]],
) -> Section:
    solution, glossary, look = steps.solution, steps.glossary, steps.look
    problem = solution.problem
    section = Section(result.name, title_of(problem, result), Formula(label_of(problem, result), None))
    others = [other for other in shown if other is not result]
    section.shares_label = any(other.label == result.label for other in others)
    if result.cell and any(other.cell and other.cell.title == result.cell.title for other in others):
        section.cell = result.cell
    if failure := solution.failure(result):
        section.failure = failure
        return section
    exact, outcome, is_in_table = solution.exact(result), solution.outcome(result), bool(section.cell)
    section.exact = exact
    section.data = lambda: AsData(
        data.value(result),
        forms.for_data(result, exact, is_in_table=is_in_table),
        list(map(data.written, section.conditions)),
    )
    shown_value = exact
    if not problem.is_numerical and (referring := glossary.with_references(outcome.value)) is not outcome.value:
        shown_value = solution.resolved(referring)
    if form := forms.of(result, shown_value, is_in_table=is_in_table, has_steps=bool(workings)):
        section.decimal, section.is_rounded = form
    for method, working in workings:
        if worked := steps.of(method, working, section.decimal if form else None, is_alone=section.is_rounded):
            section.workings = [*section.workings, worked]
            section.is_concluded |= working.is_concluded
    in_z = look.of if result.label in IN_Z else lambda x: x
    section.decimal = section.decimal if section.decimal is None else in_z(section.decimal)
    if outcome.table:
        section.tables = [outcome.table.mapped(solution.resolved)]
    elif not (section.is_rounded or section.cell or section.is_concluded):
        value, section.where = glossary.introduce(outcome.value)
        section.formula = Formula(section.formula.label, in_z(value))
    if result.is_equation:
        _as_formula(section)
    section.remarks = [Sentence(x.words, _short(solution, forms, x.values)) for x in outcome.remarks]
    section.remarks += _conclusions(problem, result, exact)
    section.where = [*section.where, *glossary.definitions(entries([x.values for x in section.remarks]))]
    if result.is_referred_to:
        glossary.refer_to(result.label, outcome.value)
    section.conditions = solution.resolved(solution.conditions(result))
    if section.tables and section.decimal is not None and (problem.is_numerical or not symbols_in(entries(exact))):
        rounded = section.tables[0].mapped(steps.decimals.in_decimals)
        section.tables = [*section.tables[section.is_rounded :], rounded]
    return section


def _as_formula(section: Section) -> None:
    """Show an equation as its left side and its right."""
    output, value = section.exact.lhs, section.formula.value
    section.formula = Formula(sample(output.name, output.args[0]), None if value is None else in_order(*value.args))
    section.decimal = None if section.decimal is None else in_order(*section.decimal.args)
    section.exact = section.exact.rhs


def _conclusions(problem: Problem, result: Result, exact: Any) -> list[Sentence]:
    """Say what a determinant or a rank means."""
    kind, _, letter = result.name.partition("_")
    if not isinstance(problem, SystemProblem) or kind not in ("det", "rank") or letter not in _QUALITIES:
        return []
    system, quality = "sampled system" if problem.is_continuous else "system", _QUALITIES[letter]
    if kind == "rank":
        if exact == problem.order:
            return [Sentence(f"That is the order, so the {system} is {quality}.")]
        if not exact.is_Integer:
            return []
        return [Sentence(f"That is less than the order, so the {system} is not {quality}.")]
    if exact == 0:
        return [Sentence(f"So the {system} is not {quality}.")]
    if not symbols_in([exact]) or problem.assumptions.proves_nonzero(exact if size(exact) < 40 else S.Zero):
        return [Sentence(f"That is not 0, so the {system} is {quality}.")]
    return [Sentence(f"So the {system} is {quality} wherever that is not 0.")]


def _shorten_list(section: Section) -> None:
    values = section.decimal
    if section.is_rounded and section.name in ("poles", "zeros", "eigenvalues") and len(values) > _MAX_ROOTS:
        ranked = sorted(values, key=lambda x: -abs(complex(x)))
        kept = ranked[: _MAX_ROOTS // 2]
        kept += [x for x in ranked[len(kept) :][:1] if complex(x).imag < 0]
        section.decimal = kept
        words = f"These are the outermost of {len(values)}. Ask for {section.name} by name to list them all."
        section.remarks = [*section.remarks, Sentence(words)]


def _short(solution: Solution, forms: DecimalForms, values: Sequence[Any]) -> tuple[Any, ...]:
    """Return the values of a sentence. A number loses its names, and a long one becomes a decimal."""

    def short(value: Expr) -> Expr:
        number = solution.resolved(value)
        return value if symbols_in([number]) else forms.in_sentence(number)

    return tuple(tuple(x) if isinstance(x, list) else x for x in entrywise(short, list(values)))


def _law(problem: Problem) -> str:
    return "u = K x" if getattr(problem, "sign", 1) > 0 else "u = -K x"


def label_of(problem: Problem, result: Result) -> str:
    if result.name == "Gz" and getattr(problem, "is_controller", False):
        return "D(z)"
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


def fitted(notation: Notation, problem: Problem) -> Notation:
    names = [x.name for x in problem.parameters]
    return notation.fitted(names, getattr(problem.period, "name", None), problem.index.name)


def subject(problem: Problem) -> str:
    if isinstance(problem, LoopProblem):
        return "Loop"
    if isinstance(problem, SystemProblem):
        if problem.is_controller:
            return "Controller"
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
        delayed = (
            entrywise(lambda x: multiply(x, exp(-problem.delay * s)), plant._value) if problem.delay else plant._value
        )
        yield Formula(
            f"{'D' if problem.is_controller else 'G'}({variable})", delayed, key=f"G{variable}", data=plant._value
        )
    elif isinstance(plant, DifferentialEquation):
        yield Equation(plant.output, plant.left, plant.input or "u", plant.right)
    elif isinstance(plant, Recurrence):
        right = plant._right_side(lambda name, n: sample(name, index - n))
        output = sample(plant.output, index)
        yield Formula(output, in_order(output, right), key="recurrence", data=right)
        yield from (Formula(f"{plant.output}({n})", value) for n, value in problem.initial)
    else:
        yield from _matrices(plant)
    if problem.delay != 0:
        yield Formula("delay", None if isinstance(plant, TransferFunction) else problem.delay, data=problem.delay)
    options = {"prewarp": problem.prewarp, "intervals": list(problem.intervals) or None}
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
