"""Time lecture notes against `import sympy`: `python -m tests.benchmarks.notes`.

The exit status is 1 if the notes for a plant of up to four states take more than five times as long.
"""

import sys
from statistics import median

from tests.benchmarks.compare import measure
from tests.plants import PLANTS, order

TIMES_IMPORT = 5
RUNS = 3


def main():
    print("| Plant | notes, s | / import |\n|---|--:|--:|")
    ratios = []
    for name, plant in PLANTS.items():
        runs = [[measure(tool, name, 0)["seconds"] for tool in ("import_sympy", "notes")] for _ in range(RUNS)]
        unit, seconds = map(median, zip(*runs, strict=True))
        ratios += [seconds / unit] * (order(plant) <= 4)
        print(f"| {name} | {seconds:.2f} | {seconds / unit:.1f} |", flush=True)
    is_met = max(ratios) <= TIMES_IMPORT
    print(f"\n{'met' if is_met else 'MISSED'}: at most {max(ratios):.1f} times the import, up to four states")
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
