"""The reference cases that are kept outside the project. These tests run only where that folder is present."""

import re
from decimal import Decimal

import pytest
from sympy import I, Interval, Matrix, Rational, Symbol, count_ops, exp, pi, sympify

import symctl as sc
from tests.cases import FILES, Z_DOMAIN, cases, problems
from tests.oracle import close, flat, parse, same, some_point, values

pytestmark = pytest.mark.slow


def of_kind(files, kinds):
    return [pytest.param(case, id=case["id"]) for file in files for case in cases(file) if case["kind"] in kinds]


def derived(case):
    return sc.derive(**problems(case)[0])


@pytest.mark.parametrize("case", of_kind(FILES[:1], ["state_space"]))
def test_a_worked_example_is_right_and_at_most_a_quarter_longer(case):
    report = derived(case)
    for name in set(report) & case["expect"].keys() - {"pathological_periods"}:
        found, book = report[name], parse(case["expect"][name])
        assert same(found, book), name
        assert sum(map(count_ops, flat(found))) <= 1.25 * sum(map(count_ops, flat(book))), (name, found)
    assert report.verify(50)


@pytest.mark.parametrize("case", of_kind(FILES[1:], ["state_space"]))
def test_an_outside_case_verifies(case):
    report = derived(case)
    assert report.verify(50)
    for name in set(report) & case.get("expect", {}).keys():
        assert same(report[name], case["expect"][name]), name
    for name in {"F", "G", "K", "det_R", "det_O"} & case.get("rounded", {}).keys():
        printed = [Decimal(x.strip("[] ")) for x in case["rounded"][name].split(",")]
        for found, decimal in zip(flat(report.evalf(20)[name]), printed, strict=True):
            assert abs(Decimal(str(found)) - decimal) <= Decimal(1).scaleb(decimal.as_tuple().exponent), name


def agrees(name, found, expected):
    """Compare at a point within every case's assumptions, sample by sample, and roots in any order."""
    found, expected = (Matrix([x] if not isinstance(x, list | Matrix) else x) for x in (found, expected))
    point = {
        **some_point(found, expected),
        "xi": Rational(2, 5),
        "omega0": 2,
        "tau": Rational(1, 7),
        "T": Rational(1, 3),
        "n": 2,
        "m": 3,
        "z": 3,
    }
    for k in range(8) if found.has(sc.k) or expected.has(sc.k) else [0]:
        a, b = (values(x.subs(sc.k, k), point) for x in (found, expected))
        if name.startswith(("poles", "zeros", "eigenvalues", "root_moduli")):
            a, b = (sorted(x, key=lambda root: (round(complex(root).real, 9), complex(root).imag)) for x in (a, b))
        a = a[: len(b)] if name == "samples" else a
        if not close(a, b):
            return False
    return True


def is_rounding_of(found, text):
    """Allow what one unit in the last place of each decimal, or in its twelfth figure, can change."""
    decimals = [Decimal(x) for x in re.findall(r"\d+\.\d+", text)]
    names = iter(range(len(decimals)))
    printed = Matrix(flat(parse(re.sub(r"\d+\.\d+", lambda _: f"d{next(names)}", text))))
    units = [Rational(10) ** max(x.as_tuple().exponent, x.adjusted() - 11) for x in decimals]
    point = {
        "xi": 1,
        "omega0": 1,
        "T": Rational(1, 300),
        "z": 3,
        "k": 3,
        **{f"d{i}": str(x) for i, x in enumerate(decimals)},
    }
    exact = sorted(values(Matrix(found if isinstance(found, list) else [found]), point), key=float)
    for value, entry in zip(exact, sorted(printed, key=lambda x: float(values(x, point)[0])), strict=True):
        allowed = sum(abs(values(entry.diff(f"d{i}"), point)[0]) * unit for i, unit in enumerate(units))
        if abs(value - values(entry, point)[0]) > allowed:
            return False
    return True


@pytest.mark.parametrize("case", of_kind(FILES, Z_DOMAIN))
def test_a_z_domain_case_is_right(case):
    expect = {name.replace("result", "value"): text for name, text in case.get("expect", {}).items()}
    if case["kind"] == "convolution":
        found = sc.convolve(case["given"]["input"], case["given"]["pulse_response"])
        assert agrees("f", *((found, parse(expect["f"])) if "f" in expect else ([*found, 0], parse(expect["samples"]))))
    for given in problems(case):
        report = sc.derive(**given)
        has_order = "factorial" in case["given"].get("f", "")
        report = report.at(m=3) if has_order else report
        for name, text in expect.items():
            book = sympify(text).subs("m", 3).doit() if has_order else parse(text)
            if name in report:
                assert agrees(name, report[name], book), name
            elif name == "samples":
                assert agrees(name, sc.samples(report["Gz"], 4), book)
        for name, text in case.get("rounded", {}).items():
            found = report[name if name in report else "Fz"]
            assert is_rounding_of(found, text), name
        check = report.verify(50)
        assert check, check


def is_right(report, name, expect):
    """Eigenvectors and residues are compared beside their eigenvalues and poles, in whatever order those come."""
    found, text = report[name], expect[name]
    if not isinstance(text, str) or name == "stability":
        return found == text and isinstance(found, bool) == isinstance(text, bool)
    book = sympify(text, locals={"beta": Symbol("beta")}, rational=True)
    if name == "gain_range":
        return found == Interval.open(*book[0])
    if name == "eigenvectors_inverse":
        return (found * report["eigenvectors"]).is_Identity and is_right(report, "eigenvectors", expect)
    if name.startswith("eigenvectors") or name == "residues":
        owner = "eigenvalues" if name == "residues" else name.replace("vectors", "values")
        ours = list(dict.fromkeys(report["poles" if name == "residues" else owner]))
        order = [ours.index(x) for x in dict.fromkeys(sympify(expect[owner]))]
        if name == "residues":
            return agrees(name, [found[i] for i in order], book)
        return all(Matrix.hstack(found[:, i], Matrix(book)[:, j]).rank() == 1 for j, i in enumerate(order))
    if name == "rows":
        return found == book
    if isinstance(book, list) and not (book and isinstance(book[0], list)):
        return len(found) == len(book) and (not book or agrees(name, found, book))
    return getattr(found, "shape", None) == getattr(parse(text), "shape", None) and agrees(name, found, parse(text))


ANALYSIS = of_kind(FILES, ["state_space", "discrete_state_space", "jury", "loop"])
ANALYSIS += [x for x in of_kind(FILES, ["formula"]) if x.values[0]["given"].keys() & {"damping_ratio", "max_overshoot"}]


@pytest.mark.parametrize("case", [x for x in ANALYSIS if x.values[0].keys() & {"expect", "misprint"}])
def test_every_value_of_an_analysis_case_is_right_and_confirmed(case):
    report = derived(case)
    for name in case["expect"]:
        assert is_right(report, name, case["expect"]), name
    for name in case.get("misprint", {}):
        assert not is_right(report, name, case["misprint"]), name
    check = report.verify(50, only=list(case["expect"]))
    assert set(check.confirmed) == set(case["expect"]), check


@pytest.mark.parametrize(
    "case", [x for x in ANALYSIS if "rounded" in x.values[0] and x.values[0]["kind"] != "state_space"]
)
def test_the_printed_decimals_of_an_analysis_case_are_ours(case):
    report = derived(case)
    for name, text in case["rounded"].items():
        found = report[name]
        if name == "gain_range":
            found, text = found.end, text.strip("[]").split(",")[1]
        elif name == "poles":
            found, text = (
                [abs(part) for x in found for part in x.evalf(60).as_real_imag() if part],
                re.findall(r"[\d.]+", text),
            )
        elif name == "rows":
            found, text = [x for row in found for x in row], text.replace("], [", ",")
        text = f"[{','.join(text)}]" if isinstance(text, list) else text
        assert is_rounding_of(list(found) if hasattr(found, "shape") else found, text), name


def formula(case):
    """Return the values of a formula case that library functions give."""
    given = {key: value for key, value in case["given"].items() if key != "integer"}
    period = given.get("period")
    if "y_coeffs" in given:
        system = sc.ss(sc.tf(f"[{given['u_gain']}]", given["y_coeffs"]))
        return {"A": system.A, "B": system.B, "C": system.C, "Gs": sc.tf(system).Gs}
    if "G1s" in given:
        joined = sc.c2d(sc.series(given["G1s"], given["G2s"])).Gz
        product = sc.c2d(given["G1s"]).Gz * sc.ztransform(given["G2s"])
        return {"Gz": joined, "Gz_product": product, "equal": same(joined, product)}
    if "omega" in given:
        gain, phase = sc.hold_response(given["omega"], period)
        hold = sc.parallel("1/s", "-exp(-s*T)/s").Gs
        response = gain * exp(I * phase)
        return {
            "gain": gain,
            "phase": phase,
            "phase_degrees": phase * 180 / pi,
            "Gs": hold,
            "frequency_response": response,
        }
    if "pole" in given:
        pair = [given["pole"], given["pole"].replace("+", "-")]
        report = sc.derive(sc.zpk([], pair, 1), assume=given["assume"])
        return {
            "z_pole": sc.z_pole(given["pole"]),
            "r": sc.derive(Fz=report["Gz"], assume=given["assume"])["roc_radius"],
            "stable": report["stable"],
            "alias": sc.aliases(given["pole"]),
            "max_period_without_aliasing": report["longest_period"],
        }
    return {"inverse": sc.funm(given["A"], "1/x")}


@pytest.mark.parametrize("case", [x for x in of_kind(FILES, ["formula"]) if x not in ANALYSIS])
def test_a_formula_case_is_right(case):
    found = formula(case)
    for name in case["expect"]:
        assert is_right(found, name, case["expect"]), name
    for name in case.get("misprint", {}):
        assert not is_right(found, name, case["misprint"]), name
