"""Lecture notes and exercise sheets: which results are worked out, by which methods, and the files that come of it."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from symctl.control.systems import Recurrence, StateSpace, TransferFunction, size
from symctl.errors import CannotDeriveError, InputError, unknown_name
from symctl.library.report import Report, Selection
from symctl.notes import handouts
from symctl.notes.notation import Notation
from symctl.notes.page import Page, Section, Sentence
from symctl.problems import pairs, presentation
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.methods.checking import DIGITS
from symctl.problems.methods.table import methods_of, plain_name, worked
from symctl.problems.methods.working import Method, Working
from symctl.problems.problem import Problem
from symctl.problems.results import look_up
from symctl.problems.results.result import Result
from symctl.problems.selection import shown
from symctl.problems.showing import STEPS, Look, Workings
from symctl.problems.solution import Solution
from symctl.problems.system_problem import METHODS, SystemProblem
from symctl.problems.verification import verify_existing
from symctl.saving import check_not_an_input, save
from symctl.symbols import T, is_statement

_STYLES = {".tex": ("article", "slides", "fragment"), ".pdf": ("article", "slides"), ".md": ("markdown",)}
_QUESTIONS = {
    "stability": "Is the system asymptotically stable, marginally stable or unstable?",
    "stable": "Do all roots lie inside the unit circle?",
    "rows": "Draw up Jury's table.",
    "outside": "How many roots lie outside the unit circle?",
    "on_circle": "How many roots lie on the unit circle?",
    "first_column": "Build Jury's table and give its first column.",
    "a_coeffs": "Find the coefficients of the outputs in the recurrence, the latest sample first.",
    "b_coeffs": "Find the coefficients of the inputs in the recurrence, the latest sample first.",
    "difference_equation": "Write the difference equation, solved for the latest output.",
    "roc_radius": "Where does the series converge?",
    "pathological_periods": "At which periods does sampling cost reachability or observability?",
    "Step response": "Find the overshoot, the rise time and the settling time, and compare with the rules of thumb.",
}

Methods = str | Mapping[str, str | Iterable[str]] | None


class Wishes(NamedTuple):
    only: Selection = None
    methods: Methods = None
    exercises: bool = False
    solutions: bool = False
    figures: Selection = None
    figures_at: Mapping[Any, Any] | None = None
    pairs: bool = False


class Notes(NamedTuple):
    source: str
    files: Sequence[Path]
    check: Any


def workings(solution: Solution, results: Sequence[Result], methods: Methods) -> Workings:
    """Work each result out. One that has no steps is only stated, unless a method was asked for."""
    asked, found = _asked(solution.problem, results, methods), dict[Result, list[tuple[Method, Working]]]()
    for result in results:  # the engine's names come first
        solution.conditions(result)
    for result in (x for x in results if not solution.failure(x)):
        names = asked.get(result, [None])
        is_demanded = result in asked and names != ["all"]
        for name in [x.name for x in methods_of(solution.problem, result)] if names == ["all"] else names:
            try:
                method, working = worked(solution, result, name)
            except CannotDeriveError:
                if is_demanded:
                    raise
                continue
            if not any(other.chains == working.chains for _, other in found.get(result, ())):
                found.setdefault(result, []).append((method, working))
    return found


def _asked(problem: Problem, results: Sequence[Result], methods: Methods) -> dict[Result, list[Any]]:
    """A method without a result is for each result that has it."""
    if isinstance(methods, str):
        wishes = [part.rpartition("=")[::2] for part in re.split("[,;]", methods) if part.strip()]
    elif isinstance(methods, Mapping | None):
        lists = ((key, x.split(",") if isinstance(x, str) else x) for key, x in (methods or {}).items())
        wishes = [(key, name) for key, names in lists for name in names]
    else:
        raise InputError('Methods go by result, as in {"F": "laplace"} or "F=laplace, K=ackermann".')
    asked: dict[Result, list[Any]] = {}
    known = {result: [x.name for x in methods_of(problem, result)] for result in results}
    for key, name in ((key.strip(), plain_name(name)) for key, name in wishes):
        if key and look_up(problem, key) not in results:
            raise InputError(f"A method is given for {key}, which is not among the results. Name it with only.")
        owners = [look_up(problem, key)] if key else [x for x in results if name == "all" or name in known[x]]
        if not owners:
            raise unknown_name(
                "method for these results called", name, dict.fromkeys(x for names in known.values() for x in names)
            )
        for result in owners:
            asked.setdefault(result, []).append(name)
    return asked


def _results(problem: Problem, only: Selection) -> list[Result]:
    """Notes do not derive what was given, nor fill a page with the entries of a large closed loop."""
    plant, left_out = getattr(problem, "plant", None), set[str]()
    if isinstance(plant, TransferFunction):
        left_out.add("Gs" if plant.period is None else "Gz")
    if isinstance(plant, Recurrence):
        left_out |= {"a_coeffs", "b_coeffs"}
    if isinstance(problem, SystemProblem) and problem.is_plain and problem.order > 2:
        left_out.add("closed_loop")
    return [x for x in shown(problem, only) if only is not None or x.name not in left_out]


def _model(problem: Problem, page: Page) -> list[Sentence]:
    """Say what the letters mean: the words before the given values, and those after."""
    if not isinstance(problem, SystemProblem):
        return []
    (outputs, inputs), k = size(problem.plant), problem.index
    is_direct = isinstance(problem.plant, StateSpace) and any(problem.plant.D)
    output = f" and $y({k}) = H x({k}){f' + D u({k})' * is_direct}$" * bool(outputs)
    discrete = f"$x({k} + 1) = F x({k}){f' + G u({k})' * bool(inputs)}${output}"
    continuous = f"$x_dot = A x{' + B u' * bool(inputs)}$" + f" and $y = C x{' + D u' * is_direct}$" * bool(outputs)
    opening = f"The system obeys {continuous if problem.is_continuous else discrete}, with"
    period = "{}" if problem.period.is_Symbol else "$T$ = {}"
    found = [Sentence(opening * isinstance(problem.plant, StateSpace))]
    if problem.is_continuous:
        what = presentation.subject(problem).lower().replace("loop", "plant")
        how = f"The {what} stands behind a " if problem.method in ("zoh", "foh") else f"The {what} is discretised by "
        words = f"{how}{'the ' * problem.method.endswith('euler')}{METHODS[problem.method]}, with period {period}"
        has_states = problem.is_plain and any(x.name in ("F", "G") for x in page.sections)
        found.append(Sentence(f"{words}, so that {discrete}." if has_states else f"{words}.", [problem.period]))
        if problem.delay != 0 and any(x.name in ("F", "K", "L") for x in page.sections):
            found.append(
                Sentence("The earlier inputs that the delay still holds follow as further states, oldest first.")
            )
    elif page.period is not None:
        found.append(Sentence(f"The period is {period}.", [problem.period]))
    if isinstance(problem, LoopProblem):
        found.append(Sentence("The controller $D(z)$ acts on the reference less the output."))
        if any("_time" in x.name for x in page.sections):
            words = "A step response rises from 10 % to 90 % of its final value, and has settled within {} % of it."
            found.append(Sentence(words, [100 * problem.limits.band]))
    return found


def _task(problem: Problem, section: Section, methods: Sequence[Method]) -> Sentence:
    title, label, values = section.title, str(section.formula.label), []
    if section.name == "gain_range":
        outcome = (
            "is the loop stable" if isinstance(problem, LoopProblem) else "do all roots lie inside the unit circle"
        )
        task, values = f"For which {{}} {outcome}?", [problem.varied]
    elif section.name in _QUESTIONS or title.endswith("?"):
        task = _QUESTIONS.get(section.name, title)
    elif section.name == "samples":
        task = f"Find the first {len(section.exact or ())} samples."
    elif title.startswith("Pole region"):
        task = f"By the rules of thumb, what is {title.partition(': ')[2] or 'the pole region'} that meets the limits?"
    elif is_statement(section.exact) and not section.exact.is_Interval and "range" not in section.name:
        task = f"Decide: {title[0].lower()}{title[1:]}?"
    else:
        title = title.removeprefix("The ")
        head, comma, rest = (title if title[1:2].isupper() else title[0].lower() + title[1:]).partition(", ")
        is_named = "$" in head or section.cell or re.fullmatch("[a-z ]{2,}", label)
        task = f"Find the {head.replace('z-t', '$z$-t')}{f' ${label}$' * (not is_named)}{comma}{rest}."
    phrases = [x.phrase for x in methods if x.phrase]
    return Sentence(f"{task} Do it by {', and by '.join(phrases)}." if phrases else task, values)


def page(solution: Solution, look: Look, wishes: Wishes) -> Page:
    problem = solution.problem
    results, is_sheet = _results(problem, wishes.only), wishes.exercises or wishes.solutions
    found = workings(solution, results, wishes.methods)
    check = verify_existing(solution, results, max(look.digits or 0, DIGITS))
    notes = presentation.page(solution, results, look, check, found, is_brief=wishes.only is None)
    notes = replace(notes, subject=presentation.subject(problem), model=_model(problem, notes))
    for section in (x for x in notes.sections if x.name == "stable"):
        section.title = _QUESTIONS["stable"]
    if is_sheet:
        notes = replace(notes, sections=[x for x in notes.sections if x.name != "sampled_system"])
        asked = {x.name: [m for m, _ in found.get(x, ())] for x in _asked(problem, results, wishes.methods)}
        tasks = [_task(problem, section, asked.get(section.name, ())) for section in notes.blocks()]
        notes = replace(notes, tasks=tasks, has_solutions=wishes.solutions)
    if wishes.pairs:
        period = problem.period if problem.period.is_Symbol and problem.period.name not in ("a", "b", "omega") else T
        notes = replace(notes, pairs=pairs.derived(pairs.USUAL, period, look.notation)._table())
    return notes


def _figures(report: Report, wishes: Wishes, path: Path | None) -> tuple[list[Any], dict[str, bytes]]:
    """Return what the page is to say of each figure, and their files."""
    kinds = wishes.figures.split(",") if isinstance(wishes.figures, str) else list(wishes.figures or ())
    if wishes.figures_at and not kinds:
        raise InputError("Values are given for the figures, but no figure is named.")
    if kinds and path is None:
        raise InputError("Figures are files beside the notes, so the notes need a file too.")
    drawn, shown, files = report.at(wishes.figures_at) if wishes.figures_at else report, [], {}
    values = drawn._problem.values[len(report._problem.values) :]
    for kind in dict.fromkeys(x.strip().replace("_", "-") for x in kinds if path and x.strip()):
        assert path
        axes, image, suffix = drawn.plot(kind), BytesIO(), "png" if path.suffix.lower() == ".md" else "pdf"
        from symctl.problems import plot_kinds

        plot_kinds.store(axes, image, suffix)
        name = f"{re.sub('[^A-Za-z0-9]+', '-', path.stem).strip('-') or 'notes'}-{kind}.{suffix}"
        caption = (
            plot_kinds.kind_of(report._problem, kind).caption
            + ", for " * bool(values)
            + ", ".join(["{} = {}"] * len(values))
        )
        shown.append(
            (
                plot_kinds.kind_of(report._problem, kind).title,
                Sentence(caption + ".", [x for y in values for x in y]),
                name,
            )
        )
        files[name] = image.getvalue()
    return shown, files


def _style(path: Path | None, style: str | None) -> str:
    style = {"beamer": "slides", "md": "markdown"}.get(str(style).lower(), style and str(style).lower())
    if style is not None and style not in handouts.STYLES:
        raise unknown_name("style", style, handouts.STYLES)
    if path is None:
        return style or "article"
    if (styles := _STYLES.get(path.suffix.lower())) is None:
        raise InputError("The name of the notes must end in .tex, .pdf or .md.")
    if style not in (None, *styles):
        raise InputError(f"A {path.suffix} file cannot hold the style {style}. Choose from: {', '.join(styles)}.")
    return style or styles[0]


def written(report: Report, wishes: Wishes, place: str | os.PathLike[str] | None, style: str | None) -> Notes:
    if not isinstance(place, str | os.PathLike | None):
        raise InputError(f"Notes are written to a path, not to a {type(place).__name__}.")
    path = None if place is None else Path(place)
    style, (figures, files) = _style(path, style), _figures(report, wishes, path)
    for output in [path, *map(path.with_name, files)] if path else []:
        check_not_an_input(output, [report._problem.file])
    with report._solutions.lent() as solution:
        shown = page(solution, report._look, wishes)
    return _saved(replace(shown, figures=figures), files, path, style)


def table_alone(period: Any, notation: Notation, path: Path | None, style: str | None) -> Notes:
    style = _style(path, style)
    return _saved(pairs.derived(pairs.USUAL, period, notation)._page(), {}, path, style)


def _saved(page: Page, files: Mapping[str, bytes], path: Path | None, style: str) -> Notes:
    """Nothing is written if a result is not confirmed. If LaTeX fails, its source is kept under a free name."""
    if page.check is not None and any(not name.startswith(STEPS) for name in page.check.failures):
        raise Unconfirmed(f"No notes were written. {page.check}")
    source = handouts.STYLES[style](page) + "\n"
    if path is None:
        return Notes(source, [], page.check)
    beside = {path.with_name(name): data for name, data in files.items()}
    if path.suffix.lower() != ".pdf":
        return Notes(source, _save_all({**beside, path: source.encode()}), page.check)
    try:
        return Notes(source, _save_all({path: handouts.compiled(source, files)}), page.check)
    except CannotDeriveError as error:
        names = (path.with_name(f"{path.stem}{f'-{n}' * bool(n)}.tex") for n in count())
        kept = next(x for x in names if not x.exists() or (x.is_file() and x.read_bytes() == source.encode()))
        _save_all({**beside, kept: source.encode()})
        raise CannotDeriveError(f"{error} The source was written to {kept}.") from None


def _save_all(files: Mapping[Path, bytes]) -> list[Path]:
    for path, data in files.items():
        save(path, data)
    return list(files)[::-1]


class Unconfirmed(CannotDeriveError):
    """mpmath does not agree with something that the notes would say."""
