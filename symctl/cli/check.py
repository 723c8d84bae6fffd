"""symctl check"""

import json
import shutil
from dataclasses import replace
from typing import Any

import click
from click.exceptions import Exit

from symctl.cli import problem as given_as
from symctl.cli.guard import UNUSABLE, WRONG, guarded, write
from symctl.cli.problem import Format
from symctl.errors import InputError

_ANSWERS = """Each answer is a result's name and what was typed, such as "K=[-1/T^2, -3/(2T)]". Without any, those
under [answers] in the problem file are checked."""


@given_as.command(
    "[PROBLEM] [NAME=ANSWER]...", _ANSWERS, given_as.MIN_DIGITS, given_as.REVEAL, given_as.FORMAT, given_as.timeout()
)
def check(
    context: click.Context, arguments: list[str], min_digits: int, reveal: bool, style: Format, timeout: float
) -> None:
    """Judge typed answers, and say what went wrong."""
    with guarded(timeout):
        options = [x for x in arguments if x.startswith("--")]
        first = 0 if given_as.is_given_by_options(context) else 1
        report = given_as.report_for(context, options or arguments[:first])
        answers = _answers(arguments[first:]) or context.meta["answers"]
        if not answers:
            raise InputError('No answer is given. Add one, such as "F=[1 T; 0 1]", or a table [answers] to the file.')
        verdicts = list(report.check(answers, min_digits=min_digits, reveal=reveal).values())
        text = _shown(report, verdicts, style)
    write(text)
    is_wrong = any(x.status in ("wrong", "blank") for x in verdicts)
    raise Exit(0 if all(verdicts) else WRONG if is_wrong else UNUSABLE)


def _answers(arguments: list[str]) -> dict[str, str]:
    answers = {}
    for argument in arguments:
        name, equals, answer = (x.strip(" ") for x in argument.partition("="))
        if not (equals and name):
            raise InputError(f'{argument[:60]!r} is no answer. Write NAME=ANSWER in quotes, such as "F=[1 T; 0 1]".')
        if name in answers:
            raise InputError(f"{name} is answered twice.")
        answers[name] = answer
    return answers


def _shown(report: Any, verdicts: list[Any], style: Format) -> str:
    from symctl.notes import documents, terminal
    from symctl.problems import presentation

    right = sum(map(bool, verdicts))
    if style is Format.json:
        return json.dumps({"verdicts": {x.name: x._data() for x in verdicts}, "score": right}, indent=2)
    page = replace(presentation.page(report._solution, [], report._look), remarks=report._problem.remarks)
    if style is Format.text:
        width = min(max(shutil.get_terminal_size().columns, 40), 120)
        blocks = [terminal.text(page, width), *(x._text(width) for x in verdicts)]
    elif style is Format.latex:
        blocks = [documents.latex(page).rstrip(), *(x.latex() for x in verdicts)]
    else:
        blocks = [documents.markdown(page).rstrip(), *(x._repr_markdown_() for x in verdicts)]
    return "\n\n".join(blocks + [f"Score: {right} of {len(verdicts)}"] * (len(verdicts) > 1))
