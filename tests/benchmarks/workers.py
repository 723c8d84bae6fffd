"""One measurement in a fresh process: `python -m tests.benchmarks.workers TOOL PLANT CAP` prints JSON.

The clock starts after the imports, so start-up is left out and every cache is cold.
"""

import json
import re
import resource
import signal
import subprocess
import sys
import time

from tests.plants import ANALYSIS, MAIN_RESULTS, PLANTS

_MAXIMA = """
display2d: false$ load("linearalgebra")$ matrixexp(matrix([0, 1], [0, 0]))$ assume({assumed})$
start: elapsed_run_time()$
A: {A}$ B: {B}$ C: {C}$ n: length(A)$
E: ratsimp(matrixexp(addrow(addcol(A, B), zeromatrix(1, n + 1)), T))$
F: submatrix(n + 1, E, n + 1)$ G: submatrix(n + 1, col(E, n + 1))$
Gz: ratsimp(C . invert(z*ident(n) - F) . G)$
R: G$ O: C$ v: G$ u: C$
for i: 2 thru n do (v: ratsimp(F . v), R: addcol(R, v), u: ratsimp(u . F), O: addrow(O, u))$
det_R: ratsimp(determinant(R))$ det_O: ratsimp(determinant(O))$
K: ratsimp(-row(invert(R), n) . F^^n)$
seconds: elapsed_run_time() - start$
print("MEASURED", seconds, lmax(map(lambda([x], slength(string(x))), [F, G, Gz, det_R, det_O, K])), matrixp(K))$
"""


def import_sympy(_plant, _cap):
    start = time.process_time()
    import sympy  # noqa: F401

    return {"seconds": time.process_time() - start}


def symctl(plant, _cap):
    from symctl import derive

    start = time.process_time()
    report = derive(**plant)
    results = [report[name] for name in MAIN_RESULTS]
    seconds = time.process_time() - start
    confirmed = report.verify(50, only=MAIN_RESULTS)
    checking = time.process_time() - start - seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    assert len(confirmed.confirmed) == len(results), confirmed
    return {"seconds": seconds, "checking": checking, "megabytes": megabytes}


def analysis(plant, result):
    """Time result number 1, 2, ... of ANALYSIS from the text of the plant; or, for 0, the six main results."""
    from symctl import derive

    start = time.process_time()
    report = derive(**plant)
    names = [ANALYSIS[result - 1]] if result else MAIN_RESULTS
    for name in names:
        report[name]
    seconds = time.process_time() - start
    assert report.verify(50, only=names)
    return {"seconds": seconds}


def notes(plant, _cap):
    """Time the whole of an article from the text of the plant: results, steps, both checks and the LaTeX."""
    from symctl import derive
    from symctl.library import lectures  # noqa: F401

    start = time.process_time()
    source = derive(**plant).notes()
    seconds = time.process_time() - start
    assert "So do all" in source
    return {"seconds": seconds}


def _rows(text):
    return [row.split() for row in text.strip("[]").split(";")]


def _parameters(plant):
    return sorted({"T", *re.findall(r"[A-Za-z]\w*", " ".join(plant.values()))})


def _maxima_matrix(text):
    """Parameters get a prefix, since Maxima gives some plain names a meaning."""
    rows = _rows(re.sub(r"[A-Za-z]\w*", r"p_\g<0>", text))
    return "matrix(" + ", ".join(f"[{', '.join(row)}]" for row in rows) + ")"


def maxima(plant, cap):
    matrices = {name: _maxima_matrix(text) for name, text in plant.items()}
    assumed = ", ".join(f"{name if name == 'T' else 'p_' + name} > 0" for name in _parameters(plant))
    program = _MAXIMA.format(assumed=assumed, **matrices)
    try:
        done = subprocess.run(["maxima", "--very-quiet"], input=program, capture_output=True, text=True, timeout=cap)
    except subprocess.TimeoutExpired:
        return {}
    found = re.search(r"MEASURED (\S+) (\d+) true", done.stdout)
    return {"seconds": float(found[1]), "characters": int(found[2])} if found and "error" not in done.stdout else {}


def plain_sympy(plant, cap):
    import sympy as sp

    def give_up(*_):
        raise TimeoutError

    names = {name: sp.Symbol(name, positive=True) for name in _parameters(plant)}
    A, B, C = (sp.Matrix([[sp.sympify(x, names) for x in row] for row in _rows(plant[name])]) for name in "ABC")
    T, t, z, n = names["T"], sp.Symbol("t", positive=True), sp.Symbol("z"), A.rows
    signal.signal(signal.SIGALRM, give_up)

    def result(compute):
        signal.alarm(cap)
        return sp.simplify(compute())

    start = time.process_time()
    try:
        F = result(lambda: (A * T).exp())
        G = result(lambda: sp.integrate(F.subs(T, t) * B, (t, 0, T)))
        result(lambda: (C * (z * sp.eye(n) - F).inv() * G)[0])
        R = sp.Matrix.hstack(*(F**i * G for i in range(n)))
        result(R.det)
        result(lambda: sp.Matrix.vstack(*(C * F**i for i in range(n))).det())
        result(lambda: -R.inv()[-1, :] * F**n)
    except (TimeoutError, NotImplementedError):
        return {}
    signal.alarm(0)
    return {"seconds": time.process_time() - start}


if __name__ == "__main__":
    tool = {f.__name__: f for f in (import_sympy, symctl, analysis, notes, maxima, plain_sympy)}[sys.argv[1]]
    print(json.dumps(tool(PLANTS[sys.argv[2]], int(sys.argv[3]))))
