"""symctl derive"""

import shutil
from enum import StrEnum
from typing import Annotated

import typer

from symctl.cli import problem as given_as
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.errors import InputError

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
    only: given_as.Only = None,
    digits: given_as.Digits = None,
    steps: Annotated[bool, typer.Option("--steps", help="Work each result out, step by step.")] = False,
    by: given_as.By = None,
    notation: given_as.Notation = None,
    style: Annotated[Format, typer.Option("--format", case_sensitive=False, help="What to print.")] = Format.text,
    timeout: given_as.Timeout = 60,
) -> None:
    """Derive F, G, G(z), det R, det O and K in closed form, and confirm them with mpmath."""
    given_as.help_if_asked(context, problem)
    with guarded(timeout):
        from symctl.notes import data, documents, terminal

        if style is Format.json and (steps or by):
            raise InputError("JSON has no steps. Choose another format, or use report.steps in Python.")
        report = given_as.report_for(context, problem or [])
        names = ",".join(only) if only else None
        check = report.verify(max(digits or 0, _CONFIRMED_DIGITS), names)
        page = report._page(names, check, ",".join(by or []) if steps or by else None)
        if style is Format.text:
            text = terminal.text(page, shutil.get_terminal_size().columns)
        else:
            text = {Format.latex: documents.latex, Format.markdown: documents.markdown, Format.json: data.json}[style](
                page
            )
    write(text)
    raise typer.Exit(WRONG if page.check.failures else 0 if check else UNUSABLE)
