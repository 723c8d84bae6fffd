"""What the commands write does no harm to what is there."""

import os
import stat
from pathlib import Path

import pytest

from tests.cli.test_commands import run

PROBLEM = '[given]\nGs = "1/s"\n'
CLASS = "Name,F\nA,1\n"
COMMANDS = [("notes", "mine.toml", "-o"), ("grade", "mine.toml", "class.csv", "-o")]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs modes and links")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(PROBLEM)
    Path("class.csv").write_text(CLASS)


def output_of(command):
    return Path("out.tex" if command[0] == "notes" else "out.csv")


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
@pytest.mark.parametrize(
    ("command", "source"), [(COMMANDS[0], "mine.toml"), (COMMANDS[1], "mine.toml"), (COMMANDS[1], "class.csv")]
)
def test_no_command_overwrites_its_input_under_another_name(command, source, link):
    link(output_of(command), source)
    done = run(*command, str(output_of(command)))
    assert done.exit_code == 2
    assert "would overwrite the input" in done.stderr
    assert (Path("mine.toml").read_text(), Path("class.csv").read_text()) == (PROBLEM, CLASS)


@pytest.mark.parametrize("command", COMMANDS)
def test_writing_follows_a_link_and_keeps_the_mode(command):
    target = Path("private")
    target.write_text("old")
    target.chmod(0o600)
    output_of(command).symlink_to(target)
    assert run(*command, str(output_of(command))).exit_code == 0
    assert output_of(command).is_symlink()
    assert target.read_text() != "old"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_gives_a_message_and_leaves_the_old_file(command, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    output_of(command).write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fail)
    done = run(*command, str(output_of(command)))
    assert done.exit_code == 2
    assert "No space left on device" in done.stderr
    assert output_of(command).read_text() == "old"
    assert len(list(Path().iterdir())) == 3
