"""The arguments that say which problem a command is about."""

import os
import re
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Any

import click

from symctl import examples
from symctl.cli.guard import write
from symctl.errors import InputError

_METHODS = "zoh (the default), foh, impulse, tustin, forward_euler, backward_euler or matched."
_GIVEN = """Any key of a problem file, such as "f=k a^k", "Dz=K z/(z-1)", "poly=z^2+z+K" or "x0=[1; 0]"."""
_SPACES = "Give one problem, put whatever holds a space in quotes, and part names or values with commas."
_NOTATION = "Any of Phi or A_d; h or T_s; z^-1; x[k] or x_k; i; u=-Kx; exact, decimal or both; and names, as in K=L."
_PROBLEM = """PROBLEM is a problem file, the name of an example, a transfer function such as "1/(s(s+1))", a
differential equation such as "tau y' + y = u", or the like in z or k. The options --A, --B and --C serve instead."""


def option(*names: str, metavar: str, help: str, multiple: bool = False) -> click.Option:
    """Return an option whose value is text. `names` has its flags, and may end with its name in Python."""
    return click.Option(names, metavar=metavar, help=help, multiple=multiple)


def flag(name: str, help: str) -> click.Option:
    return click.Option([name], is_flag=True, help=help)


def output(help: str, default: str | None = None) -> click.Option:
    path = click.Path(path_type=Path, readable=False)
    return click.Option(["--output", "-o", "path"], type=path, default=default, metavar="FILE", help=help)


def timeout(help: str = "When to give up; 0 for never.") -> click.Option:
    seconds = click.FloatRange(min=0)
    return click.Option(["--timeout"], type=seconds, default=60, show_default=True, metavar="SECONDS", help=help)


class Format(StrEnum):
    text = "text"
    latex = "latex"
    markdown = "markdown"
    json = "json"


_PROBLEM_OPTIONS = [
    option("--A", "state", metavar="MATRIX", help='The state matrix, such as "[0 1; 0 -a]".'),
    option("--B", "drive", metavar="MATRIX", help="The input matrix."),
    option("--C", "output", metavar="MATRIX", help="The output matrix."),
    option("--D", "direct", metavar="MATRIX", help="The direct term; 0 if left out."),
    option("--method", metavar="NAME", help=_METHODS),
    option("--delay", metavar="VALUE", help="A delay of the input."),
    option("--given", metavar="KEY=VALUE", help=_GIVEN, multiple=True),
    option("--period", metavar="VALUE", help="The period, a name or a value; T if left out."),
    option("--assume", metavar="TEXT", help='An inequality, such as "a > 0".', multiple=True),
    option("--wanted-poles", metavar="LIST", help="Poles for K; dead-beat without."),
    option("--sign", metavar="1|-1", help="1 for u = K x, the default, or -1 for u = -K x."),
    option("--at", metavar="NAME=VALUE", help="Values, such as T=0.2 or a=1,b=2.", multiple=True),
    option("--notation", metavar="WORDS", help=_NOTATION, multiple=True),
]
FORMAT = click.Option(
    ["--format", "style"],
    type=click.Choice(Format, case_sensitive=False),
    default="text",
    help="What to print; text if left out.",
)
MIN_DIGITS = click.Option(
    ["--min-digits"],
    default=3,
    show_default=True,
    metavar="N",
    help="The significant digits that a decimal needs.",
)
REVEAL = flag("--reveal", "Show the right answer too.")
ONLY = option("--only", metavar="NAMES", help="The results to give, such as F,G,det_R, or all.", multiple=True)
DIGITS = click.Option(["--digits"], type=int, metavar="N", help="Show decimals to N digits beside the exact form.")
BY = option("--by", metavar="RESULT=METHOD", help="Methods for the steps, such as F=laplace or K=all.", multiple=True)

# A formula may start with a minus sign, and -h would be found inside -alpha/s.
_FORMULAS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}
_KEYS = {"state": "A", "drive": "B", "output": "C", "direct": "D"}
_KEYS |= {name: name for name in ("period", "sign", "method", "delay", "wanted_poles")}


def command(usage: str, explained: str, *options: click.Option) -> Callable[[Callable[..., None]], click.Command]:
    """Return a decorator that makes a function a command about a problem.

    The function gets the context, the free arguments and its own options. The options that state the problem are
    added here, and `report_for` finds their values in the context.
    """

    def decorator(function: Callable[..., None]) -> click.Command:
        @click.pass_context
        def run(context: click.Context, /, arguments: tuple[str, ...], **values: object) -> None:
            if "-h" in arguments:
                write(context.get_help())
                return
            own = {name: value for name, value in values.items() if any(x.name == name for x in options)}
            function(context, list(arguments), **own)

        return click.Command(
            function.__name__,
            callback=run,
            params=[click.Argument(["arguments"], nargs=-1, metavar=usage), *options, *_PROBLEM_OPTIONS],
            help=f"{function.__doc__}\n\n{_PROBLEM} {explained}",
            no_args_is_help=True,
            context_settings=_FORMULAS,
        )

    return decorator


def is_given_by_options(context: click.Context) -> bool:
    from symctl.problems.given import WAYS

    keys = [part.partition("=")[0].strip() for part in context.params["given"]]
    return context.params["state"] is not None or any(key in WAYS for key in keys)


def report_for(context: click.Context, arguments: list[str]) -> Any:
    """Return the report for a command's free arguments, and for those of its options that are named as above."""
    from symctl.library.report import Report
    from symctl.problems.files import ProblemFile, read_file
    from symctl.problems.solution import Solution

    values = context.params
    options = {key: values[name] for name, key in _KEYS.items() if values[name] is not None}
    for part in values["given"]:
        key, equals, value = part.partition("=")
        if not equals:
            raise InputError(f'--given takes KEY=VALUE, such as "f=k a^k", not {part!r}.')
        options[key.strip()] = value.strip()
    problem, assume = _one(context, arguments, "A" in options), list(values["assume"])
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


def _one(context: click.Context, arguments: list[str], has_matrices: bool) -> str | None:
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


def values_of(options: Sequence[str], flag: str) -> dict[str, str]:
    values = {}
    for part in (part for option in options for part in re.split(r"[,;\s]+(?=[A-Za-z]\w*\s*=)", option)):
        name, equals, value = (text.strip() for text in part.partition("="))
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, such as T=0.2, not {part!r}.")
        if name in values:
            raise InputError(f"{flag} gives {name} twice.")
        values[name] = value
    return values
