"""symctl notes"""

import os
from pathlib import Path

import click
from click.exceptions import Exit

from symctl.cli import problem as given_as
from symctl.cli.guard import WRONG, fail, guarded, write
from symctl.cli.problem import flag, option

_FIGURES = "Figures to include: pole-zero, planes, response, sequence, period, root-locus or frequency."


@given_as.command(
    "[PROBLEM]",
    "",
    given_as.output("A .tex, .pdf or .md file; else it is printed."),
    option("--style", metavar="NAME", help="article (the default), slides, fragment or markdown."),
    given_as.ONLY,
    given_as.BY,
    given_as.DIGITS,
    flag("--exercises", "Make an exercise sheet."),
    flag("--solutions", "Make an exercise sheet with its solutions."),
    option("--figures", metavar="KINDS", help=_FIGURES, multiple=True),
    option("--figures-at", metavar="NAME=VALUE", help="Values for the figures alone.", multiple=True),
    flag("--pairs", "Add a table of transforms; it needs no problem."),
    given_as.timeout(),
)
def notes(
    context: click.Context,
    problem: list[str],
    path: Path | None,
    style: str | None,
    only: tuple[str, ...],
    by: tuple[str, ...],
    digits: int | None,
    exercises: bool,
    solutions: bool,
    figures: tuple[str, ...],
    figures_at: tuple[str, ...],
    pairs: bool,
    timeout: float,
) -> None:
    """Write lecture notes, slides or an exercise sheet, in which mpmath has confirmed every equation."""
    with guarded(timeout):
        from symctl.library import lectures
        from symctl.notes.notation import Notation

        os.environ["MPLBACKEND"] = "Agg"  # no window is wanted, and there may be no screen
        if pairs and not (problem or context.params["state"] or context.params["given"]):
            notation = Notation().changed(",".join(context.params["notation"]), {})
            found = lectures.table_alone(context.params["period"] or "T", notation, path, style)
        else:
            names, methods, kinds = (",".join(x) if x else None for x in (only, by, figures))
            values = given_as.values_of(figures_at, "--figures-at")
            wishes = lectures.Wishes(names, methods, exercises, solutions, kinds, values, pairs)
            try:
                found = lectures.written(given_as.report_for(context, problem), wishes, path, style)
            except lectures.Unconfirmed as error:
                fail(str(error), WRONG)
    check = f" {found.check}" * (found.check is not None)
    write(f"Wrote {', '.join(map(str, found.files))}.{check}" if path else found.source.rstrip())
    raise Exit(WRONG if found.check is not None and found.check.failures else 0)
