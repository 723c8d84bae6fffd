"""Time the pathological periods and the dead-beat observers: `python -m tests.benchmarks.analysis`.

The exit status is 1 if one of them takes more than twice as long as the six main results of the same plant.
"""

import sys
from statistics import median

from tests.benchmarks.compare import measure
from tests.plants import ANALYSIS, PLANTS

TIMES_MAIN = 2
RUNS = 3


def main():
    print(f"| Plant | six results, s | {' | '.join(ANALYSIS)} |\n|---|{'--:|' * (len(ANALYSIS) + 1)}")
    ratios = []
    for plant in PLANTS:
        unit, *others = (
            median(measure("analysis", plant, result)["seconds"] for _ in range(RUNS))
            for result in range(len(ANALYSIS) + 1)
        )
        ratios += [seconds / unit for seconds in others]
        print(f"| {plant} | {unit:.3f} | {' | '.join(f'{x / unit:.2f}' for x in others)} |", flush=True)
    is_met = max(ratios) <= TIMES_MAIN
    print(f"\n{'met' if is_met else 'MISSED'}: at most {max(ratios):.2f} times the six main results")
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
