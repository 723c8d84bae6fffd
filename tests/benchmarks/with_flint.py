"""Time the 14 plants without and with python-flint: `python -m tests.benchmarks.with_flint`."""

import os
import sys
from importlib.util import find_spec

from tests.benchmarks.compare import typical
from tests.plants import PLANTS

if __name__ == "__main__":
    if not find_spec("flint"):
        sys.exit("python-flint is not installed.")
    runs = {"python": [], "flint": []}
    for plant in PLANTS:
        for kind, found in runs.items():
            os.environ["SYMPY_GROUND_TYPES"] = kind
            found.append(typical("symctl", plant))
    for kind, found in runs.items():
        seconds, checking = (sum(run[key] for run in found) for key in ("seconds", "checking"))
        print(f"{kind}: {seconds:.2f} s, verify {checking:.2f} s, {max(run['megabytes'] for run in found):.0f} MB")
