"""symctl plot"""

import os
from io import BytesIO
from pathlib import Path
from typing import Annotated

import typer

from symctl.cli import problem as given_as
from symctl.cli.guard import guarded, write
from symctl.cli.problem import option
from symctl.errors import InputError
from symctl.saving import check_not_an_input, save

_KINDS = "pole-zero, planes, response, sequence, period, root-locus or frequency"
_FORMATS = (".png", ".svg", ".pdf")


@given_as.takes_a_problem
def plot(
    context: typer.Context,
    arguments: Annotated[
        list[str], typer.Argument(metavar="[PROBLEM] KIND", help=f"{given_as.PROBLEM} KIND is {_KINDS}.")
    ],
    path: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file; KIND.png if left out."),
    ] = None,
    samples: Annotated[int | None, option("--samples", "N", "How many periods a response or a sequence shows.")] = None,
    timeout: given_as.Timeout = 60,
) -> None:
    """Draw a figure of a problem, and write it to a file."""
    given_as.help_if_asked(context, arguments)
    with guarded(timeout):
        *problem, kind = arguments
        if not (problem or context.params["state"] or context.params["given"]):
            raise InputError(f"Give a problem, and then the kind of figure: {_KINDS}.")
        if path and path.suffix.lower() not in _FORMATS:
            raise InputError(f"The name of the figure must end in {', '.join(_FORMATS[:-1])} or {_FORMATS[-1]}.")
        os.environ["MPLBACKEND"] = "Agg"  # no window is wanted, and there may be no screen
        report = given_as.report_for(context, arguments if kind.startswith("-") else problem)
        path, image = path or Path(f"{kind}.png"), BytesIO()
        check_not_an_input(path, [report._problem.file])
        axes = report.plot(kind, samples=samples)
        from symctl.problems.plot_kinds import store

        store(axes, image, path.suffix[1:].lower())
        save(path, image.getvalue())
    for remark in report._problem.remarks:
        write(f"Note: {remark}")
    write(f"Wrote {path}.")
