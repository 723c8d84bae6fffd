"""The arguments that say which problem a command is about."""

import os
import re
from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from symctl import examples
from symctl.cli.guard import write
from symctl.errors import InputError

_METHODS = "zoh (the default), foh, impulse, tustin, forward_euler, backward_euler or matched."
_GIVEN = """Any key of a problem file, such as "f=k a^k", "Dz=K z/(z-1)", "poly=z^2+z+K" or "x0=[1; 0]"."""
_SPACES = "Give one problem, put whatever holds a space in quotes, and part names or values with commas."
_NOTATION = "Any of Phi or A_d; h or T_s; z^-1; x[k] or x_k; i; u=-Kx; exact, decimal or both; and names, as in K=L."
PROBLEM = """A problem file, the name of an example, a transfer function such as "1/(s(s+1))", a differential
equation such as "tau y' + y = u", or the like in z or k. The options --A, --B and --C serve instead."""


def option(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=description, show_default=False)


class Format(StrEnum):
    text = "text"
    latex = "latex"
    markdown = "markdown"
    json = "json"


_PROBLEM_OPTIONS = {
    "state": Annotated[str | None, option("--A", "MATRIX", 'The state matrix, such as "[0 1; 0 -a]".')],
    "drive": Annotated[str | None, option("--B", "MATRIX", "The input matrix.")],
    "output": Annotated[str | None, option("--C", "MATRIX", "The output matrix.")],
    "direct": Annotated[str | None, option("--D", "MATRIX", "The direct term; 0 if left out.")],
    "method": Annotated[str | None, option("--method", "NAME", _METHODS)],
    "delay": Annotated[str | None, option("--delay", "VALUE", "A delay of the input.")],
    "given": Annotated[list[str] | None, option("--given", "KEY=VALUE", _GIVEN)],
    "period": Annotated[str | None, option("--period", "VALUE", "The period, a name or a value; T if left out.")],
    "assume": Annotated[list[str] | None, option("--assume", "TEXT", 'An inequality, such as "a > 0".')],
    "wanted_poles": Annotated[str | None, option("--wanted-poles", "LIST", "Poles for K; dead-beat without.")],
    "sign": Annotated[str | None, option("--sign", "1|-1", "1 for u = K x, the default, or -1 for u = -K x.")],
    "at": Annotated[list[str] | None, option("--at", "NAME=VALUE", "Values, such as T=0.2 or a=1,b=2.")],
    "notation": Annotated[list[str] | None, option("--notation", "WORDS", _NOTATION)],
}
Style = Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to print.")]
MinDigits = Annotated[int, typer.Option(metavar="N", help="The significant digits that a rounded decimal needs.")]
Reveal = Annotated[bool, typer.Option("--reveal", help="Show the right answer too.")]
Only = Annotated[list[str] | None, option("--only", "NAMES", "The results to give, such as F,G,det_R, or all.")]
Digits = Annotated[int | None, option("--digits", "N", "Show decimals to N digits beside the exact form.")]
By = Annotated[list[str] | None, option("--by", "RESULT=METHOD", "Methods for the steps, such as F=laplace or K=all.")]
Timeout = Annotated[float, typer.Option(min=0, metavar="SECONDS", help="When to give up; 0 for never.")]

_KEYS = {"state": "A", "drive": "B", "output": "C", "direct": "D"}
_KEYS |= {name: name for name in ("period", "sign", "method", "delay", "wanted_poles")}


def takes_a_problem(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that state a problem. `report_for` finds their values in its context."""
    own = signature(command).parameters
    added = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=x) for name, x in _PROBLEM_OPTIONS.items()
    ]

    @wraps(command)
    def extended(**values: Any) -> None:
        command(**{name: values[name] for name in own})

    extended.__signature__ = Signature([*own.values(), *added])  # type: ignore[attr-defined]
    extended.__annotations__ = {**command.__annotations__, **_PROBLEM_OPTIONS}
    return extended


def is_given_by_options(context: typer.Context) -> bool:
    from symctl.problems.given import WAYS

    keys = [part.partition("=")[0].strip() for part in context.params["given"] or []]
    return context.params["state"] is not None or any(key in WAYS for key in keys)


def report_for(context: typer.Context, arguments: list[str]) -> Any:
    """Return the report for a command's free arguments, and for those of its options that are named as above."""
    from symctl.library.report import Report
    from symctl.problems.files import ProblemFile, read_file
    from symctl.problems.solution import Solution

    values = context.params
    options = {key: values[name] for name, key in _KEYS.items() if values[name] is not None}
    for part in values["given"] or []:
        key, equals, value = part.partition("=")
        if not equals:
            raise InputError(f'--given takes KEY=VALUE, such as "f=k a^k", not {part!r}.')
        options[key.strip()] = value.strip()
    problem, assume = _one(context, arguments, "A" in options), list(values["assume"] or [])
    is_file = problem is not None and names_a_file(problem)
    file = read_file(str(problem)) if is_file else ProblemFile()
    context.meta["answers"] = file.answers
    given = {**file.given, **options, "assume": [file.given["assume"], *assume] if "assume" in file.given else assume}
    report = Report(Solution(file._replace(given=given).problem(None if is_file else problem)))
    report = report.at(values_of(values["at"], "--at")) if values["at"] else report
    stated = getattr(report._problem, "sign", None)
    report = report.with_notation(",".join(values["notation"])) if values["notation"] else report
    if values["sign"] is not None and report._look.notation.sign not in (None, stated):
        raise InputError("--sign and --notation give different feedback laws.")
    return report if values.get("digits") is None else report.evalf(values["digits"])


def help_if_asked(context: typer.Context, arguments: list[str] | None) -> None:
    if "-h" in (arguments or []):
        write(context.get_help())
        raise typer.Exit


def _one(context: typer.Context, arguments: list[str], has_matrices: bool) -> str | None:
    """Options that are not known arrive here too, since a transfer function may start with a minus sign."""
    for argument in arguments:
        if re.fullmatch(r"--.*|-[A-Za-z]", argument):
            from symctl.problems.given import KEYS

            option = argument.partition("=")[0]
            key = option.lstrip("-").replace("-", "_")
            remedy = f'Write --given "{key}=...".' if key in KEYS else f"See symctl {context.info_name} --help."
            raise InputError(f"There is no option {option}. {remedy}")
    if len(arguments) > (0 if has_matrices else 1):
        raise InputError(f"{arguments[-1]!r} is left over. {_SPACES}")
    return arguments[0] if arguments else None


def names_a_file(problem: str) -> bool:
    """A formula has an s standing alone, or an equals sign, or a bracket."""
    if problem in examples.names() or os.path.isfile(problem) or re.search(r"\.[A-Za-z]{2,4}$", problem):
        return True
    return not re.search(r"(?<![A-Za-z_])[sz](?![A-Za-z_])|[=(\[{]", problem)


def values_of(options: list[str], flag: str) -> dict[str, str]:
    values = {}
    for part in (part for option in options for part in re.split(r"[,;\s]+(?=[A-Za-z]\w*\s*=)", option)):
        name, equals, value = (text.strip() for text in part.partition("="))
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, such as T=0.2, not {part!r}.")
        if name in values:
            raise InputError(f"{flag} gives {name} twice.")
        values[name] = value
    return values
