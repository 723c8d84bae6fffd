"""symctl derive"""

import shutil
from typing import Annotated

import typer

from symctl.cli import problem as given_as
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.cli.problem import Format
from symctl.errors import InputError

_CONFIRMED_DIGITS = 50


@given_as.takes_a_problem
def derive(
    context: typer.Context,
    problem: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]", help=given_as.PROBLEM)] = None,
    only: given_as.Only = None,
    digits: given_as.Digits = None,
    steps: Annotated[bool, typer.Option("--steps", help="Work each result out, step by step.")] = False,
    by: given_as.By = None,
    style: given_as.Style = Format.text,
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
        is_data = style is Format.json
        check = report.verify(max(digits or 0, _CONFIRMED_DIGITS), names if names or is_data else report._shown())
        page = report._page(names, check, ",".join(by or []) if steps or by else None, is_data=is_data)
        if style is Format.text:
            text = terminal.text(page, shutil.get_terminal_size().columns)
        else:
            text = {Format.latex: documents.latex, Format.markdown: documents.markdown, Format.json: data.json}[style](
                page
            )
    write(text)
    raise typer.Exit(WRONG if page.check.failures else 0 if check else UNUSABLE)
