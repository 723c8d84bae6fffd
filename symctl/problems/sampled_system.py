"""The conclusion of the steps for F, G and H: the sampled system in one display."""

from sympy import Expr, ImmutableMatrix

from symctl.notes.numbers import is_rounded
from symctl.notes.page import Formula, Line, Section, Sentence, Worked
from symctl.notes.recurrences import sample
from symctl.operators import plus, times
from symctl.problems.problem import Problem
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, size

_MAX_STATES = 4
_MAX_SIZE = 75  # nodes in F and G together


def with_sampled_system(problem: Problem, sections: list[Section]) -> list[Section]:
    """Put the system after the last of its matrices, if the page has F and G and they fit in a line."""
    found = {x.name: x for x in sections if x.name in ("F", "G", "H", "D") and not x.failure}
    values = {name: ImmutableMatrix(x.exact if x.decimal is None else x.decimal) for name, x in found.items()}
    if not (isinstance(problem, SystemProblem) and problem.is_plain) or not {"F", "G"} <= values.keys():
        return sections
    if values["F"].rows > _MAX_STATES or sum(map(size, entries([values["F"], values["G"]]))) > _MAX_SIZE:
        return sections
    k, direct = problem.index, problem.system.D
    values |= {"H": problem.system.C} if problem.system.C.rows else {}

    def line(words: str, left: Expr, terms: list[Expr]) -> Line:
        sign = "~" if any(is_rounded(term.args[0]) for term in terms) else "="
        return Line(Sentence(words), left, [(sign, plus(*terms))], 0)

    state = [times(values["F"], sample("x", k)), times(values["G"], sample("u", k))]
    lines = [line("Together, these matrices give", sample("x", k + 1), state)]
    if "H" in values:
        output = [times(values["H"], sample("x", k)), *([times(direct, sample("u", k))] if any(direct) else [])]
        lines.append(line("", sample("y", k), output))
    system = Section(
        "sampled_system",
        "The sampled system",
        Formula("", None),
        workings=[Worked("", lines)],
        is_concluded=True,
        is_optional=True,
    )
    place = 1 + max(map(sections.index, found.values()))
    return [*sections[:place], system, *sections[place:]]
