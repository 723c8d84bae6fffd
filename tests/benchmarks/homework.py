"""Time the judging of typed answers against SymPy's simplify, and the marking of a class of 300 and of 3,000."""

import csv
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import sympy
from sympy.core.cache import clear_cache

import symctl as sc
from tests.cases import typed_problems
from tests.oracle import parse

ANSWERS = {  # for 1/(s(s + 1)); the first of each is right
    "F": ["[1 1-e^(-T); 0 e^(-T)]", "[1 T; 0 1-T]", r"\begin{bmatrix} 1 & 1-e^{-T} \\ 0 & N e^{-T} \end{bmatrix}"],
    "G": ["[T-1+e^-T; 1-e^-T]", "[1-e^-T; e^-T]", "[T-N+exp(-T); 1-exp(-T)]"],
    "Gz": ["T/(z-1) - (1-e^-T)/(z-e^-T)", "z/(z-1) - z/(z-e^-T)", "N T/(z-1) - (1-e^-T)/(z-e^-T)"],
    "det_R": ["-T(1-e^-T)^2", "T(1-e^-T)^2", "-N T(1-e^-T)^2"],
    "det_O": ["1-e^-T", "e^-T", "1-e^(-N T)"],
    "K": ["[-1/(T(1-e^-T)), (T e^(-2T) - 1 + e^-T)/(T(1-e^-T)^2)]", "[1/T^2, 3/(2T)]", "[-N/T^2, -3/(2T)]"],
}


def seconds(work, *arguments):
    clear_cache()
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def simplified(a, b):
    return sympy.simplify(sympy.Matrix([a]) - sympy.Matrix([b]))


def against_simplify():
    """Both sides have the right answer at hand. simplify is also handed the typed one as SymPy."""
    ours, theirs = [], []
    for given, answers in typed_problems():
        report = sc.derive(**given)
        for answer in (x for x in answers if "meaning" in x):
            name = answer["quantity"]
            report.check(name, "")
            ours.append(seconds(report.check, name, answer["typed"]))
            theirs.append(seconds(simplified, parse(answer["meaning"]), report[name]))
    if not ours:
        print("The typed answers are missing: set SYMCTL_CASES.")
        return False
    a, b = map(statistics.median, (ours, theirs))
    print(f"{len(ours)} answers: median {a * 1000:.0f} ms against {b * 1000:.0f} ms, slowest {max(ours):.2f} s")
    return a < b


def mark(count, folder):
    """Return the time, and the peak memory of all processes together. One answer in five is like no other."""
    choose, path = random.Random(count), folder / "class.csv"
    with path.open("w", newline="") as file:
        rows = (
            [i, *(choose.choices(x, [3, 1, 1])[0].replace("N", str(i + 2)) for x in ANSWERS.values())]
            for i in range(count)
        )
        csv.writer(file).writerows([["student", *ANSWERS], *rows])
    start, peak = time.monotonic(), 0
    command = [sys.executable, "-m", "symctl", "grade", "1/(s(s+1))", path, "-o", folder / "marks.csv"]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        sizes = (x.as_dict(["memory_info"])["memory_info"] for x in (process, *process.children(recursive=True)))
        peak = max(peak, sum(x.rss for x in sizes if x))
        time.sleep(0.1)
    assert process.returncode == 1
    print(f"{count} students: {time.monotonic() - start:.1f} s, {peak / 1e6:.0f} MB")
    return time.monotonic() - start, peak


if __name__ == "__main__":
    is_quicker = against_simplify()
    with tempfile.TemporaryDirectory() as name:
        (small, _), (large, memory) = (mark(count, Path(name)) for count in (300, 3000))
    print(f"3,000 cost {large / small:.1f} times what 300 do")
    sys.exit(not (is_quicker and large <= 12 * small and memory < 500e6))
