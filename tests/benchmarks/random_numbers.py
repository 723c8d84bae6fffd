"""Solve 1,000 seeded problems with numbers, and hold each against `verify` and the tests' own mpmath.

`python -m tests.benchmarks.random_numbers [FIRST LAST]`. The time is that of deriving, confirming and printing.
"""

import gc
import sys
import time
import warnings

from pebble import ProcessPool

import symctl as sc
from tests.benchmarks.compare import typical
from tests.random_problems import RandomProblem

COUNT, SECONDS, TIMES_IMPORT = 1000, 60, 10


def tried(seed):
    warnings.simplefilter("ignore")
    problem, start = RandomProblem(seed), time.process_time()
    report, check, _ = problem.solved()
    seconds = time.process_time() - start
    return [*problem.faults(report), *check.failures.items()], seconds


def main():
    seeds = range(*map(int, sys.argv[1:3])) if sys.argv[1:] else range(COUNT)
    unit, failed, ratios = typical("import_sympy", "servo")["seconds"], 0, []
    str(sc.derive("1/(s + 1)"))  # each problem then starts with the imports done
    gc.freeze()
    with ProcessPool(max_tasks=1) as pool:
        futures = {seed: pool.schedule(tried, [seed], timeout=SECONDS) for seed in seeds}
        for seed, future in futures.items():
            faults, seconds = ([repr(future.exception())], SECONDS) if future.exception() else future.result()
            ratios.append(seconds / unit)
            failed += bool(faults)
            if faults or ratios[-1] > TIMES_IMPORT:
                problem = RandomProblem(seed)
                print(seed, problem.kind, problem.question, problem.order, f"{ratios[-1]:.1f}", faults, flush=True)
    ratios.sort()
    print(f"{failed} of {len(seeds)} disagree.")
    print(f"Times `import sympy`: median {ratios[len(ratios) // 2]:.1f}, slowest {ratios[-1]:.1f}")
    sys.exit(bool(failed) or ratios[-1] > TIMES_IMPORT)


if __name__ == "__main__":
    main()
