"""The limits and Ctrl-C, in real processes whose memory and processor time are capped."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

pytestmark = pytest.mark.slow

resource = pytest.importorskip("resource", reason="only POSIX has these caps and signals")
MEMORY, CPU_SECONDS = 2**30, 60
SLOW = "1/(s^30 + a s + 1)"


@pytest.fixture
def start(tmp_path):
    started = []

    def launch(*arguments, on_ctrl_c=signal.SIG_DFL):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
            signal.signal(signal.SIGINT, on_ctrl_c)

        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command, env = [sys.executable, "-m", "symctl", *arguments], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        started.append(psutil.Popen(command, cwd=tmp_path, env=env, preexec_fn=cap, start_new_session=True, **pipes))
        return started[-1]

    yield launch
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        (["--A", "eye(1000000)"], "40 states"),
        (["1/(s" + "+1" * 10_000 + ")"], "limit is 20,000"),
        (["1/" + "(" * 101 + "s" + ")" * 101], "100 deep"),
        (["9^9^9/s"], "10,000 digits"),
        (["1/s", "--digits", "10001"], "limit is 10,000"),
        (["1/s", "--delay", "10001T"], "limit is 10,000"),
    ],
    ids=["states", "length", "depth", "power", "digits", "delay"],
)
def test_beyond_a_limit_it_is_named(start, arguments, limit):
    printed, error = (process := start("derive", *arguments)).communicate()
    assert (process.returncode, printed, limit in error) == (2, "", True), error


@pytest.mark.parametrize(
    "arguments",
    [
        ["1/s^40", "--only", "Gs"],
        ["1/(s" + "+1" * 9_990 + ")"],
        ["1/" + "(" * 98 + "s" + ")" * 98],
        ["10^9999/s"],
        ["1/(s+1)", "--period", "1", "--only", "F", "--digits", "10000"],
        ["1/s", "--delay", "10000T"],
    ],
    ids=["states", "length", "depth", "power", "digits", "delay"],
)
def test_just_within_a_limit_it_is_derived(start, arguments):
    printed, error = (process := start("derive", *arguments)).communicate()
    assert (process.returncode, "with mpmath" in printed) == (0, True), error


def test_a_class_file_that_is_too_large(start, tmp_path):
    with (tmp_path / "class.csv").open("wb") as file:
        file.truncate(4 * MEMORY)
    error = (process := start("grade", "1/s", "class.csv")).communicate()[1]
    assert (process.returncode, "limit is 50,000,000 bytes" in error) == (2, True), error


def test_the_timeout_holds_in_a_background_job(start):
    error = (process := start("derive", SLOW, "--timeout", "0.7", on_ctrl_c=signal.SIG_IGN)).communicate()[1]
    assert (process.returncode, "Stopped after 0.7 s" in error) == (2, True), error


def until(process, is_ready):
    while not is_ready():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("arguments", "megabytes"),
    [
        (["derive", SLOW], 24),  # still importing
        (["derive", SLOW], 52),
        (["notes", SLOW, "-o", "notes.tex"], 52),
        (["plot", SLOW, "response", "--at", "a=1,T=1", "-o", "figure.png"], 52),
        (["check", SLOW, "K=1"], 52),
        (["examples", "--check"], 52),
    ],
)
def test_ctrl_c_ends_a_command_cleanly(start, tmp_path, arguments, megabytes):
    process = start(*arguments)
    # Until it has loaded its own code, the new process has the size of this one.
    until(process, lambda: "symctl" in process.cmdline() and process.memory_info().rss > megabytes * 2**20)
    os.killpg(process.pid, signal.SIGINT)
    error = process.communicate()[1]
    assert process.returncode in (130, -signal.SIGINT), error  # a shell shows both as 130
    assert ("Traceback" in error, list(tmp_path.iterdir())) == (False, []), error


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_marking_that_is_ended_leaves_no_worker_and_no_file(start, tmp_path, number):
    (tmp_path / "class.csv").write_text("Name,F\n" + "".join(f"{i},exp({i} T)\n" for i in range(5000)))
    process = start("grade", "1/(s+1)", "class.csv")
    until(process, lambda: len(process.children()) > 1)
    workers = process.children()
    os.killpg(process.pid, number) if number == signal.SIGINT else process.terminate()
    error = process.communicate()[1]
    assert (process.returncode, "Traceback" in error) == (128 + number, False), error
    assert [x.name for x in tmp_path.iterdir()] == ["class.csv"]
    assert [x for x in psutil.wait_procs(workers, timeout=1)[1] if x.status() != psutil.STATUS_ZOMBIE] == []
