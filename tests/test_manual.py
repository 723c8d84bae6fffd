"""The commands and files in the README and the docs. Their Python runs as doctests; `.ci/run` installs."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from symctl.cli import app
from tests.notes.test_handouts import needs_tex

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    texts = (page.read_text(encoding="utf-8") for page in PAGES)
    return [block for text in texts for block in re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)]


def run(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "symctl"
    done = CliRunner().invoke(app, arguments, env={"COLUMNS": "80"})
    return done.exit_code, done.stdout


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


COMMANDS = [line for block in blocks("sh") for line in block.splitlines() if not line.startswith("python3 -m venv")]


@pytest.mark.slow
@pytest.mark.parametrize("line", [pytest.param(x, marks=[needs_tex] * (".pdf" in x)) for x in COMMANDS])
def test_a_command_works(line):
    status, printed = run(line)
    assert (status, bool(printed)) == (0, True), printed
    assert all(Path(name).stat().st_size for name in re.findall(r" -o (\S+)", line))


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.splitlines()[0])
def test_a_transcript_shows_what_is_printed(block):
    for step in re.split(r"(?m)^\$ ", block)[1:]:
        line, shown = step.split("\n", 1)
        if line.startswith("cat "):
            Path(line.removeprefix("cat ")).write_text(shown, encoding="utf-8")
        else:
            assert run(line)[1] == shown


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block.splitlines()[0])
def test_a_problem_file_holds(block):
    Path("mine.toml").write_text(block, encoding="utf-8")
    assert run("symctl examples mine.toml --check")[0] == 0


def test_no_example_is_of_a_kind_that_is_not_run():
    assert len(blocks(r"\w+")) == len(blocks("(?:sh|console|toml|pycon)"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]
