"""symctl examples"""

import tomllib

import click
from click.exceptions import Exit

from symctl import examples as bundled
from symctl.cli.guard import WRONG, guarded, write

_CHECK = "Derive each example, and compare it with its known answers and with mpmath. NAME may be a file of your own."
_SECONDS = 60  # for each example


@click.command()
@click.argument("name", required=False)
@click.option("--check", is_flag=True, help=_CHECK)
def examples(name: str | None, check: bool) -> None:
    """List the bundled examples, print the one called NAME, or check them."""
    with guarded():
        if check:
            raise Exit(0 if _are_right([name] if name else bundled.names()) else WRONG)
        write(_listing() if name is None else bundled.text(name).rstrip())


def _listing() -> str:
    width, blocks = max(map(len, bundled.names())), []
    for subject, heading in bundled.SUBJECTS.items():
        rows = (f"  {x:{width}}  {tomllib.loads(bundled.text(x))['title']}" for x in bundled.names(subject))
        blocks.append("\n".join([heading, *rows]))
    return "\n\n".join(blocks)


def _are_right(names: list[str]) -> bool:
    from symctl.homework.audit import audit
    from symctl.problems.files import read_file

    files, failed = {name: read_file(name) for name in names}, 0
    width = max(map(len, ["Example", *names]))
    write(f"{'Example':{width}}  known answers  wrong ones caught     mpmath")
    for name, file in files.items():
        with guarded(_SECONDS):
            found = audit(file)
        caught = f"{found.caught} of {len(file.wrong_answers)}" if file.wrong_answers else "-"
        cells = f"{found.right} of {len(file.answers)}", caught, f"{found.digits} digits" if found.digits else "no"
        write(f"{name:{width}}  {cells[0]:>13}  {cells[1]:>17}  {cells[2]:>9}  {'FAILED' if found.faults else 'ok'}")
        for fault in found.faults:
            write(f"    {fault}")
        failed += bool(found.faults)
    right, wrong = (sum(len(getattr(x, key)) for x in files.values()) for key in ("answers", "wrong_answers"))
    write(f"\n{len(names) - failed} of {len(names)} passed, with {right} known answers and {wrong} wrong ones.")
    return not failed
