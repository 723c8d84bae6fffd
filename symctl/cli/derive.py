"""symctl derive"""

import shutil

import click
from click.exceptions import Exit

from symctl.cli import problem as given_as
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.cli.problem import Format
from symctl.errors import InputError

_CONFIRMED_DIGITS = 50


@given_as.command(
    "[PROBLEM]",
    "",
    given_as.ONLY,
    given_as.DIGITS,
    given_as.flag("--steps", "Work each result out, step by step."),
    given_as.BY,
    given_as.FORMAT,
    given_as.timeout(),
)
def derive(
    context: click.Context,
    problem: list[str],
    only: tuple[str, ...],
    digits: int | None,
    steps: bool,
    by: tuple[str, ...],
    style: Format,
    timeout: float,
) -> None:
    """Derive F, G, G(z), det R, det O and K in closed form, and confirm them with mpmath."""
    with guarded(timeout):
        from symctl.notes import data, documents, terminal

        if style is Format.json and (steps or by):
            raise InputError("JSON has no steps. Choose another format, or use report.steps in Python.")
        report = given_as.report_for(context, problem)
        names = ",".join(only) if only else None
        is_data = style is Format.json
        check = report.verify(max(digits or 0, _CONFIRMED_DIGITS), names if names or is_data else report._shown())
        page = report._page(names, check, ",".join(by) if steps or by else None, is_data=is_data)
        if style is Format.text:
            text = terminal.text(page, shutil.get_terminal_size().columns)
        else:
            text = {Format.latex: documents.latex, Format.markdown: documents.markdown, Format.json: data.json}[style](
                page
            )
    write(text)
    raise Exit(WRONG if page.check.failures else 0 if check else UNUSABLE)
