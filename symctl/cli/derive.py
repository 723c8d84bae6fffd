"""symctl derive"""

import shutil
from enum import StrEnum
from typing import Annotated

import typer

from symctl.cli import problem as given_as
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.cli.problem import option
from symctl.errors import checked_digits

_CONFIRMED_DIGITS = 50


class Format(StrEnum):
    text = "text"
    latex = "latex"
    markdown = "markdown"
    json = "json"


def derive(
    context: typer.Context,
    problem: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]", help=given_as.PROBLEM)] = None,
    state: given_as.State = None,
    drive: given_as.Drive = None,
    output: given_as.Output = None,
    direct: given_as.Direct = None,
    method: given_as.Method = None,
    delay: given_as.Delay = None,
    given: given_as.Given = None,
    period: given_as.Period = None,
    assume: given_as.Assume = None,
    wanted_poles: given_as.Poles = None,
    sign: given_as.Sign = None,
    at: given_as.At = None,
    only: Annotated[
        list[str] | None, option("--only", "NAMES", "The results to give, such as F,G,det_R, or all.")
    ] = None,
    digits: Annotated[int | None, option("--digits", "N", "Show decimals to N digits beside the exact form.")] = None,
    style: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to print.")] = Format.text,
    timeout: given_as.Timeout = 60,
) -> None:
    """Derive F, G, G(z), det R, det O and K in closed form, and confirm them with mpmath."""
    if "-h" in (problem or []):
        write(context.get_help())
        return
    with guarded(timeout):
        from symctl.notes import data, documents, terminal

        report = given_as.report_for(context, problem or [])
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
