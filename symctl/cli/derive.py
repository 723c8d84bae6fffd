"""symctl derive"""

import os
import re
import shutil
from enum import StrEnum
from typing import Annotated, Any

import typer

from symctl import examples
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.errors import InputError, checked_digits

_CONFIRMED_DIGITS = 50
_METHODS = "zoh (the default), foh, impulse, tustin, forward_euler, backward_euler or matched."
_GIVEN = """Any key of a problem file, such as "f=k a^k", "Fz=z/(z-1)", "x0=[1; 0]" or "u=sin(k)"."""
_SPACES = "Give one problem, put whatever holds a space in quotes, and part names or values with commas."
_PROBLEM = """A problem file, the name of an example, a transfer function such as "1/(s(s+1))", a differential
equation such as "tau y' + y = u", or the like in z or k. The options --A, --B and --C serve instead."""


class Format(StrEnum):
    text = "text"
    latex = "latex"
    markdown = "markdown"
    json = "json"


def _option(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=description, show_default=False)


def derive(
    context: typer.Context,
    problem: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]", help=_PROBLEM)] = None,
    state: Annotated[str | None, _option("--A", "MATRIX", 'The state matrix, such as "[0 1; 0 -a]".')] = None,
    drive: Annotated[str | None, _option("--B", "MATRIX", "The input matrix.")] = None,
    output: Annotated[str | None, _option("--C", "MATRIX", "The output matrix.")] = None,
    direct: Annotated[str | None, _option("--D", "MATRIX", "The direct term; 0 if left out.")] = None,
    method: Annotated[str | None, _option("--method", "NAME", _METHODS)] = None,
    delay: Annotated[str | None, _option("--delay", "VALUE", "A delay of the input.")] = None,
    given: Annotated[list[str] | None, _option("--given", "KEY=VALUE", _GIVEN)] = None,
    period: Annotated[str | None, _option("--period", "VALUE", "The period, a name or a value; T if left out.")] = None,
    assume: Annotated[list[str] | None, _option("--assume", "TEXT", 'An inequality, such as "a > 0".')] = None,
    wanted_poles: Annotated[str | None, _option("--wanted-poles", "LIST", "Poles for K; dead-beat without.")] = None,
    sign: Annotated[str | None, _option("--sign", "1|-1", "1 for u = K x, the default, or -1 for u = -K x.")] = None,
    only: Annotated[
        list[str] | None, _option("--only", "NAMES", "The results to give, such as F,G,det_R, or all.")
    ] = None,
    at: Annotated[list[str] | None, _option("--at", "NAME=VALUE", "Values, such as T=0.2 or a=1,b=2.")] = None,
    digits: Annotated[int | None, _option("--digits", "N", "Show decimals to N digits beside the exact form.")] = None,
    style: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to print.")] = Format.text,
    timeout: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="When to give up; 0 for never.")] = 60,
) -> None:
    """Derive F, G, G(z), det R, det O and K in closed form, and confirm them with mpmath."""
    if "-h" in (problem or []):
        write(context.get_help())
        return
    options = {
        "A": state,
        "B": drive,
        "C": output,
        "D": direct,
        "period": period,
        "sign": sign,
        "method": method,
        "delay": delay,
    }
    options = {key: value for key, value in {**options, "wanted_poles": wanted_poles}.items() if value is not None}
    with guarded(timeout):
        from symctl.notes import data, documents, terminal

        for part in given or []:
            key, equals, value = part.partition("=")
            if not equals:
                raise InputError(f'--given takes KEY=VALUE, such as "f=k a^k", not {part!r}.')
            options[key.strip()] = value.strip()
        report = _report(_one(problem or [], state is not None), options, assume or [])
        report = report.at(_values(at)) if at else report
        report = report if digits is None else report.evalf(checked_digits(digits))
        names = ",".join(only) if only else None
        check = report.verify(max(digits or 0, _CONFIRMED_DIGITS), names)
        page = report._page(names, check)
        if style is Format.text:
            text = terminal.text(page, shutil.get_terminal_size().columns)
        else:
            text = {Format.latex: documents.latex, Format.markdown: documents.markdown, Format.json: data.json}[style](
                page
            )
    write(text)
    raise typer.Exit(WRONG if check.failures else 0 if check else UNUSABLE)


def _one(arguments: list[str], has_matrices: bool) -> str | None:
    """Options that are not known arrive here too, since a transfer function may start with a minus sign."""
    for argument in arguments:
        if re.fullmatch(r"--.*|-[A-Za-z]", argument):
            from symctl.problems.given import KEYS

            option = argument.partition("=")[0]
            key = option.lstrip("-").replace("-", "_")
            remedy = f'Write --given "{key}=...".' if key in KEYS else "See symctl derive --help."
            raise InputError(f"There is no option {option}. {remedy}")
    if len(arguments) > (0 if has_matrices else 1):
        raise InputError(f"{arguments[-1]!r} is left over. {_SPACES}")
    return arguments[0] if arguments else None


def _report(problem: str | None, options: dict[str, Any], assume: list[str]) -> Any:
    from symctl.problems.files import read_file
    from symctl.problems.given import read_problem
    from symctl.problems.report import Report
    from symctl.problems.solution import Solution

    is_file = problem is not None and _names_a_file(problem)
    given, title, remarks = read_file(str(problem)) if is_file else ({}, "", ())
    assumed = [given["assume"], *assume] if "assume" in given else assume
    given = {**given, **options, "assume": assumed}
    return Report(Solution(read_problem(None if is_file else problem, given, title, remarks)))


def _names_a_file(problem: str) -> bool:
    """A formula has an s standing alone, or an equals sign, or a bracket."""
    if problem in examples.names() or os.path.isfile(problem) or re.search(r"\.[A-Za-z]{2,4}$", problem):
        return True
    return not re.search(r"(?<![A-Za-z_])[sz](?![A-Za-z_])|[=(\[]", problem)


def _values(options: list[str]) -> dict[str, str]:
    values = {}
    for part in (part for option in options for part in re.split(r"[,;\s]+(?=[A-Za-z]\w*\s*=)", option)):
        name, equals, value = (text.strip() for text in part.partition("="))
        if not equals:
            raise InputError(f"--at takes NAME=VALUE, such as T=0.2, not {part!r}.")
        if name in values:
            raise InputError(f"--at gives {name} twice.")
        values[name] = value
    return values
