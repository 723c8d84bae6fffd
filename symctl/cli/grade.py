"""symctl grade"""

import sys
from collections import Counter
from pathlib import Path
from time import monotonic

import click
from click.exceptions import Exit

from symctl.cli import problem as given_as
from symctl.cli.guard import WRONG, guarded, write
from symctl.cli.problem import option
from symctl.errors import InputError
from symctl.saving import check_not_an_input, check_writable, save

_CLASS = "CLASS is a CSV or .xlsx file with a row for each student, and a column for each result."
_COLUMN = 'What a column holds, where its heading is no result\'s name: "K=Response 1".'
_PARAMETER = "A parameter of which a column gives each student's own value: a, or a=HEADING."


@given_as.command(
    "[PROBLEM] CLASS",
    _CLASS,
    given_as.output("The marks: a .csv or .xlsx file; marks.csv if left out.", "marks.csv"),
    option("--column", metavar="RESULT=HEADING", help=_COLUMN, multiple=True),
    option("--parameter", metavar="NAME[=HEADING]", help=_PARAMETER, multiple=True),
    given_as.MIN_DIGITS,
    given_as.REVEAL,
    given_as.timeout("For deriving the results; 0 for none."),
)
def grade(
    context: click.Context,
    arguments: list[str],
    path: Path,
    column: tuple[str, ...],
    parameter: tuple[str, ...],
    min_digits: int,
    reveal: bool,
    timeout: float,
) -> None:
    """Mark a class, and write each student's verdicts, feedback and score to a file."""
    with guarded():
        from symctl.homework import grading, marks, roster
        from symctl.homework.marker import Marker

        if len(arguments) < (1 if given_as.is_given_by_options(context) else 2):
            raise InputError("Give a problem, and then the class file.")
        *problem, file = arguments
        with guarded(timeout):
            report = given_as.report_for(context, [x for x in arguments if x.startswith("--")] or problem)
        _check_output(path, [file, report._problem.file], marks.SUFFIXES)
        students = roster.read_roster(file, roster.Columns(report._problem, column, parameter))
        settings = report._solution, report._look.notation, min_digits, reveal
        with guarded(timeout):
            marker = Marker(*settings)
            for name in students.answers if not students.parameters else ():
                marker.question(name)
        columns = {**students.answers, **students.parameters}
        named = {
            x: x + f" ({students.header[i].strip()})" * (students.header[i].strip() != x) for x, i in columns.items()
        }
        values = f", with each student's own {', '.join(map(named.__getitem__, students.parameters))}"
        write(f"Marking {', '.join(map(named.__getitem__, students.answers))}{values * bool(students.parameters)}.")
        for remark in (*report._problem.remarks, *students.remarks):
            write(f"Note: {remark}")
        entries, found = list(students.entries()), {}
        counts, progress = Counter(entries), _Progress(len(entries))
        for entry, own in grading.marked(grading.Task(*settings, tuple(students.answers), timeout), entries):
            found[entry] = own
            progress.add(counts[entry])
        rows = [found[entry] for entry in entries]
        save(path, marks.as_file(students, rows, path.suffix.lower()))
    write(f"\n{marks.summary(students, rows)}\n\nWrote {path}.")
    raise Exit(0 if all(marks.score(own) == len(own) for own in rows) else WRONG)


def _check_output(path: Path, inputs: list[str | Path | None], suffixes: tuple[str, ...]) -> None:
    """Find out now, and not after the marking, that the marks cannot be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"The name of the marks file must end in {' or '.join(suffixes)}.")
    check_not_an_input(path, inputs)
    check_writable(path)


class _Progress:
    """One line that is rewritten on a terminal; in a log, a line now and then."""

    def __init__(self, total: int) -> None:
        self._total, self._done, self._shown = total, 0, monotonic()

    def add(self, count: int) -> None:
        self._done += count
        is_live, is_last = sys.stderr.isatty(), self._done == self._total
        if is_last or monotonic() - self._shown > (0.1 if is_live else 10):
            self._shown = monotonic()
            line = f"Marked {self._done} of {self._total} student{'s' * (self._total > 1)}"
            click.echo("\r" * is_live + line, err=True, nl=is_last or not is_live)
