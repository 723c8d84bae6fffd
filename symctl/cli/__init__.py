"""The command line. A command imports the mathematics only when it runs, so help comes at once."""

import sys

import click
from click.exceptions import Exit

from symctl.cli import check, derive, examples, grade, notes, plot
from symctl.cli.guard import cannot_print


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the commands in the order in which they were given, not by the alphabet."""
        return list(self.commands)


app = _Commands(
    name="symctl",
    commands=[derive.derive, notes.notes, plot.plot, check.check, grade.grade, examples.examples],
    help="The algebra of digital control, done exactly. Try: symctl derive dc-motor",
    epilog="Exit status: 0 done and all right, 1 an answer or a verification is wrong, 2 the input cannot be used.",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def run() -> None:
    """Run the command that the arguments name, and exit."""
    try:
        try:
            app(prog_name="symctl")
        except OSError as error:  # Click prints the help itself
            cannot_print(error)
    except Exit as end:
        sys.exit(end.exit_code)
