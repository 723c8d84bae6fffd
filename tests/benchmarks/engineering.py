"""Time the whole `symctl derive` command on problems with numbers: `python -m tests.benchmarks.engineering`.

Each time is the least CPU time of five fresh processes, start-up included. The exit status is 1 if a target is missed.
"""

import compileall
import re
import resource
import subprocess
import sys
from pathlib import Path

from tests.engineering import PROBLEMS, arguments

TIMES_IMPORT, LINES, TIMES_SHORTER_DELAY, RUNS = 4, 90, 30, 5
UNREADABLE = re.compile(r"(?<![\d.])\d{8,}|Root|lambda|h0\(")  # a long integer or a named root
_DELAYED = """
import time, symctl as sc
str(sc.derive("1/(s + 1)"))
start = time.process_time()
report = sc.derive("3.5 exp(-{periods}/100 s)/(10s + 1)", period=0.01, Dz="K")
assert report.verify(50) and str(report)
print(time.process_time() - start)
"""


def timed(*command):
    """Return the CPU seconds of Python with some arguments, and what it prints."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    printed = subprocess.run([sys.executable, *command], capture_output=True, text=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, printed


def least(*commands):
    """Return the quickest run of each command. They take turns, so that a slow spell of the machine hits all alike."""
    rounds = [[timed(*command) for command in commands] for _ in range(RUNS)]
    return [min(runs) for runs in zip(*rounds, strict=True)]


def main():
    compileall.compile_dir(Path(__file__).parents[2] / "symctl", quiet=1)  # as an installation does
    print("| Problem | symctl, s | / import | Lines | python-control, s |")
    print("|---|--:|--:|--:|--:|")
    ratios, lengths, unreadable = [], [], []
    for name in PROBLEMS:
        (unit, _), (seconds, text), (theirs, _) = least(
            ["-c", "import sympy"],
            ["-m", "symctl", "derive", *arguments(name)],
            ["-m", "tests.benchmarks.with_control", name],
        )
        ratios.append(seconds / unit)
        lengths.append(len(text.splitlines()))
        unreadable += UNREADABLE.findall(text)
        print(f"| {name} | {seconds:.2f} | {ratios[-1]:.1f} | {lengths[-1]} | {theirs:.2f} |", flush=True)
    short, long = (min(float(timed("-c", _DELAYED.format(periods=n))[1]) for _ in range(RUNS)) for n in (20, 200))
    targets = [
        (f"the slowest takes {max(ratios):.1f} times `import sympy`", max(ratios) <= TIMES_IMPORT),
        (f"the longest has {max(lengths)} lines", max(lengths) <= LINES),
        (f"{len(unreadable)} long integers or named roots", not unreadable),
        (f"200 periods of dead time take {long / short:.1f} times as long as 20", long <= TIMES_SHORTER_DELAY * short),
    ]
    for text, is_met in targets:
        print(f"{'met' if is_met else 'MISSED'}: {text}")
    sys.exit(not all(is_met for _, is_met in targets))


if __name__ == "__main__":
    main()
