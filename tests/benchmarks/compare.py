"""Time symctl, Maxima and plain SymPy on the same plants: `python -m tests.benchmarks.compare`.

The exit status is 1 if a target is missed. Every target is a ratio within this run, or a size.
"""

import argparse
import json
import shutil
import subprocess
import sys

from tests.plants import PLANTS, order

TIMES_MAXIMA = 10
RUNS = 3
TIMES_IMPORT = 2
MEGABYTES = 200


def measure(tool, plant, cap):
    command = [sys.executable, "-m", "tests.benchmarks.workers", tool, plant, str(cap)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)


def typical(tool, plant, cap=0):
    """Return the run of median time, or nothing if the first does not finish."""
    first = measure(tool, plant, cap)
    runs = first and [first, *(measure(tool, plant, cap) for _ in range(RUNS - 1))]
    return runs and sorted(runs, key=lambda run: run.get("seconds", cap))[RUNS // 2]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=int, default=30, help="seconds for one result; Maxima gets six times it a plant")
    parser.add_argument("--without-sympy", action="store_true", help="leave out plain SymPy, which takes minutes")
    options = parser.parse_args()
    if not shutil.which("maxima"):
        sys.exit("Maxima is not installed. On Debian: apt-get install maxima maxima-share")

    print("| Plant | symctl, s | / import | verify, s | MB | Maxima, s | its longest result | plain SymPy, s |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    rows, leads = [], []
    for plant in PLANTS:
        unit, ours = typical("import_sympy", plant)["seconds"], typical("symctl", plant)
        maxima = typical("maxima", plant, 6 * options.cap)
        if maxima and order(PLANTS[plant]) >= 4:
            leads.append(maxima["seconds"] / ours["seconds"])
        sympy = {} if options.without_sympy else measure("plain_sympy", plant, options.cap)
        rows.append((ours, unit, maxima))
        cells = [f"{ours['seconds']:.3f}", f"{ours['seconds'] / unit:.2f}", f"{ours['checking']:.2f}"]
        cells += [f"{ours['megabytes']:.0f}"]
        cells += [f"{maxima['seconds']:.2f}", f"{maxima['characters']:,}"] if maxima else ["unfinished", ""]
        cells += [f"{sympy['seconds']:.1f}" if sympy else "not run" if options.without_sympy else "unfinished"]
        print(f"| {plant} | {' | '.join(cells)} |", flush=True)

    shared = [(ours["seconds"], maxima["seconds"]) for ours, _, maxima in rows if maxima]
    ours_total, maxima_total = map(sum, zip(*shared, strict=True))
    slowest = max(ours["seconds"] / unit for ours, unit, _ in rows)
    largest = max(ours["megabytes"] for ours, _, _ in rows)
    print(f"\nOn the {len(shared)} that Maxima finishes: symctl {ours_total:.2f} s, Maxima {maxima_total:.1f} s.")
    targets = [
        (f"{maxima_total / ours_total:.1f} times Maxima's speed", maxima_total >= TIMES_MAXIMA * ours_total),
        (f"at least {min(leads):.1f} times its speed on each plant of order four or more", min(leads) > 1),
        (f"the slowest plant takes {slowest:.2f} times `import sympy`", slowest <= TIMES_IMPORT),
        (f"peak memory {largest:.0f} MB", largest < MEGABYTES),
    ]
    for text, is_met in targets:
        print(f"{'met' if is_met else 'MISSED'}: {text}")
    sys.exit(not all(is_met for _, is_met in targets))


if __name__ == "__main__":
    main()
