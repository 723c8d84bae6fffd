"""symctl notes"""

import os
from pathlib import Path
from typing import Annotated

import typer

from symctl.cli import problem as given_as
from symctl.cli.guard import WRONG, fail, guarded, write
from symctl.cli.problem import option

_FIGURES = "Figures to include: pole-zero, planes, response, period, root-locus or frequency."


@given_as.takes_a_problem
def notes(
    context: typer.Context,
    problem: Annotated[list[str] | None, typer.Argument(metavar="[PROBLEM]", help=given_as.PROBLEM)] = None,
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .tex, .pdf or .md file; else it is printed."),
    ] = None,
    style: Annotated[
        str | None, option("--style", "NAME", "article (the default), slides, fragment or markdown.")
    ] = None,
    only: given_as.Only = None,
    by: given_as.By = None,
    digits: given_as.Digits = None,
    exercises: Annotated[bool, typer.Option("--exercises", help="Make an exercise sheet.")] = False,
    solutions: Annotated[bool, typer.Option("--solutions", help="Make an exercise sheet with its solutions.")] = False,
    figures: Annotated[list[str] | None, option("--figures", "KINDS", _FIGURES)] = None,
    figures_at: Annotated[
        list[str] | None, option("--figures-at", "NAME=VALUE", "Values for the figures alone.")
    ] = None,
    pairs: Annotated[bool, typer.Option("--pairs", help="Add a table of transforms; it needs no problem.")] = False,
    timeout: given_as.Timeout = 60,
) -> None:
    """Write lecture notes, slides or an exercise sheet, in which mpmath has confirmed every equation."""
    given_as.help_if_asked(context, problem)
    with guarded(timeout):
        from symctl.library import lectures
        from symctl.notes.notation import Notation

        os.environ["MPLBACKEND"] = "Agg"  # no window is wanted, and there may be no screen
        if pairs and not (problem or context.params["state"] or context.params["given"]):
            notation = Notation().changed(",".join(context.params["notation"] or []), {})
            found = lectures.table_alone(context.params["period"] or "T", notation, path, style)
        else:
            names, methods, kinds = (",".join(x) if x else None for x in (only, by, figures))
            values = given_as.values_of(figures_at or [], "--figures-at")
            wishes = lectures.Wishes(names, methods, exercises, solutions, kinds, values, pairs)
            try:
                found = lectures.written(given_as.report_for(context, problem or []), wishes, path, style)
            except lectures.Unconfirmed as error:
                fail(str(error), WRONG)
    check = f" {found.check}" * (found.check is not None)
    write(f"Wrote {', '.join(map(str, found.files))}.{check}" if path else found.source.rstrip())
    raise typer.Exit(WRONG if found.check is not None and found.check.failures else 0)
