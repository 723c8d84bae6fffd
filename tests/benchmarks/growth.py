"""Show how time and memory grow with the order: `python -m tests.benchmarks.growth`.

The exit status is 1 if, from order 3 to order 30, either grows faster than the results do.
"""

import multiprocessing
import sys
import time
import tracemalloc
from statistics import median

from sympy import Matrix, eye, zeros

from symctl import derive
from symctl.symbols import size
from tests.plants import MAIN_RESULTS

ORDERS = (3, 10, 30)
RUNS = 3


def lags(n):
    """1/((s + 1)(s + 2)...(s + n)), each lag driving the next."""
    A = Matrix(n, n, lambda i, j: -(i + 1) if i == j else int(i == j + 1))
    return {"A": A, "B": eye(n)[:, 0], "C": eye(n)[-1, :]}


def oscillators(n):
    """1/((s^2 + 1)(s^2 + 4)...), each driving the next. An odd order ends in an integrator."""
    A = zeros(n)
    for i in range(0, n - 1, 2):
        A[i, i + 1], A[i + 1, i] = 1, -((i // 2 + 1) ** 2)
        if i + 2 < n:
            A[min(i + 3, n - 1), i] = 1
    return {"A": A, "B": eye(n)[:, 1], "C": eye(n)[n - 2 + n % 2, :]}


def measure(chain, n, is_traced):
    """Return the seconds, or if traced the peak bytes, the size of the results and their printed length."""
    derive("1/(s(s + 1))")["K"]  # SymPy's late imports would swamp the smallest order
    plant = chain(n)
    if is_traced:
        tracemalloc.start()
    start, report = time.process_time(), derive(**plant)
    results = [report[name] for name in MAIN_RESULTS]
    if not is_traced:
        return time.process_time() - start
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(report.verify(50, only=MAIN_RESULTS).confirmed) == len(results)
    nodes = sum(size(x) for result in results for x in (result if result.is_Matrix else [result]))
    return peak, nodes, len(report.latex(MAIN_RESULTS))


def fresh(*arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(measure, arguments)


def main():
    print("| Chain | Order | Seconds | MB | Nodes | LaTeX, characters |\n|---|--:|--:|--:|--:|--:|")
    missed = False
    for chain in (lags, oscillators):
        rows = []
        for n in ORDERS:
            seconds = median(fresh(chain, n, False) for _ in range(RUNS))
            peak, nodes, printed = fresh(chain, n, True)
            rows.append((seconds, peak, nodes, printed))
            print(f"| {chain.__name__} | {n} | {seconds:.2f} | {peak / 2**20:.1f} | {nodes:,} | {printed:,} |")
        growth = [last / first for first, last in zip(rows[0], rows[-1], strict=True)]
        print(f"| | growth | {' | '.join(f'{x:,.0f} times' for x in growth)} |", flush=True)
        missed |= max(growth[:2]) > growth[2]
    print(f"\n{'MISSED' if missed else 'met'}: time and memory grow no faster than the results")
    sys.exit(missed)


if __name__ == "__main__":
    main()
