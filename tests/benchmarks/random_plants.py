"""Hold 1,000 random plants, up to order six, against the tests' own mpmath and against `verify`."""

import sys
import time
from random import Random

from pebble import ProcessPool
from sympy import Matrix, Rational, Symbol

import symctl as sc
from symctl.numeric.evaluation import Evaluator, to_float
from tests.control.test_random_plants import is_reachable, random_plant
from tests.oracle import close, flat, sampled
from tests.plants import MAIN_RESULTS

COUNT, SECONDS = 1000, 60
POINT = {sc.T: Rational(3, 10), sc.z: Rational(7, 5), Symbol("a"): Rational(5, 7)}


def plant(seed):
    """Two in three have a chosen Jordan structure, and the rest are dense. One in five has a parameter."""
    random = Random(-seed)
    A, B, C = random_plant(seed, 6)
    if seed % 3 == 0:
        A = Matrix(*A.shape, lambda *_: Rational(random.randint(-30, 20), random.choice([1, 10])))
    if seed % 5 == 0:
        A[random.randrange(A.rows), random.randrange(A.rows)] -= Symbol("a")
    return A, B, C


def disagreement(seed):
    A, B, C = plant(seed)
    start, report = time.process_time(), sc.derive(A=A, B=B, C=C)
    found = {name: report[name] for name in MAIN_RESULTS if name != "K" or is_reachable(A, B)}
    seconds, expected = time.process_time() - start, sampled(A.subs(POINT), B, C, POINT[sc.T])
    evaluator = Evaluator(POINT)
    numbers = {name: [to_float(x, 60) for x in evaluator.values(flat(value), 60)] for name, value in found.items()}
    faults = [name for name in found if name in expected and not close(numbers[name], expected[name])]
    check = report.verify(50, only=MAIN_RESULTS)
    return [*faults, *check.failures.items()], seconds


if __name__ == "__main__":
    failed, times = 0, []
    with ProcessPool() as pool:
        futures = {seed: pool.schedule(disagreement, [seed], timeout=SECONDS) for seed in range(1000, 1000 + COUNT)}
        for seed, future in futures.items():
            faults, seconds = ([repr(future.exception())], 0) if future.exception() else future.result()
            times.append(seconds)
            if faults:
                failed += 1
                print(seed, faults, flush=True)
    times.sort()
    print(f"{failed} of {COUNT} failed. Deriving: median {times[COUNT // 2]:.2f} s, slowest {times[-1]:.1f} s")
    sys.exit(bool(failed))
