"""symctl plot"""

import os
from io import BytesIO
from pathlib import Path

import click

from symctl.cli import problem as given_as
from symctl.cli.guard import guarded, write
from symctl.errors import InputError
from symctl.saving import check_not_an_input, save

_KINDS = "pole-zero, planes, response, sequence, period, root-locus or frequency"
_FORMATS = (".png", ".svg", ".pdf")


@given_as.command(
    "[PROBLEM] KIND",
    f"KIND is {_KINDS}.",
    given_as.output("A .png, .svg or .pdf file; KIND.png if left out."),
    click.Option(["--samples"], type=int, metavar="N", help="How many periods a response or a sequence shows."),
    given_as.timeout(),
)
def plot(context: click.Context, arguments: list[str], path: Path | None, samples: int | None, timeout: float) -> None:
    """Draw a figure of a problem, and write it to a file."""
    with guarded(timeout):
        if len(arguments) < (1 if context.params["state"] or context.params["given"] else 2):
            raise InputError(f"Give a problem, and then the kind of figure: {_KINDS}.")
        *problem, kind = arguments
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
