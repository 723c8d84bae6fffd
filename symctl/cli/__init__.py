"""The command line. A command imports the mathematics only when it runs, so help comes at once."""

import sys

import typer

from symctl.cli import check, derive, examples, grade, notes, plot
from symctl.cli.guard import cannot_print

app = typer.Typer(
    name="symctl",
    help="The algebra of digital control, done exactly. Try: symctl derive dc-motor",
    epilog="Exit status: 0 done and all right, 1 an answer or a verification is wrong, 2 the input cannot be used.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# A formula may start with a minus sign, and -h would be found inside -alpha/s.
_FORMULAS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}
for _command in (derive.derive, notes.notes, plot.plot, check.check, grade.grade):
    app.command(no_args_is_help=True, context_settings=_FORMULAS)(_command)
app.command()(examples.examples)


def run() -> None:
    """Run the command that the arguments name, and exit."""
    try:
        try:
            app(prog_name="symctl")
        except OSError as error:  # Typer prints the help itself
            cannot_print(error)
    except typer.Exit as end:
        sys.exit(end.exit_code)
