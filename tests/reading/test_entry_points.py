"""The same text gives the same value, or the same refusal, wherever it enters."""

import json
import random

import pytest
import sympy

import symctl as sc
from tests.cli.test_commands import run

ABOVE = ["Kz", "az", "z", "K z", "1", "bz + c", "0.5z", "Tz", "Kp z", "zK", "erf(a) z", "1/2a", "K(z + 0.5)", "z2"]
BELOW = ["z - a", "(z-1)(z-0.5)", "z^2 + az + 0.5", "(z - 0.6i)(z + 0.6i)", "z - e^(-aT)", "2z - 1", "z^2 - zc", "z²"]
SIGNALS = ["{}", "x(n) = {}", "({}) u(n)", "({})u[n-1]", "f[n] = {} + DiscreteDelta[n - 1]", "{} + foo(n)"]
TERMS = ["na^n", "e^(-anT)", "cosnθ", "nT", "0.5^n", "n/2a", "Kp n", "sin(wnT)"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def outcome(call):
    try:
        return sympy.sympify(str(call()), {"zc": sympy.Symbol("zc")})
    except sc.InputError:
        return None


def from_command(name, *arguments):
    done = run("derive", *arguments, "--only", name, "--format", "json")
    return None if done.exit_code == 2 else sympy.sympify(json.loads(done.stdout)["results"][name]["value"])


def outcomes(key, text, name, calls, folder):
    file = folder / "problem.toml"
    file.write_text(f"[given]\n{key} = '{text}'\n", encoding="utf-8")
    calls = [lambda: sc.derive(**{key: text})[name], lambda: sc.load(file)[name], *calls]
    return [*map(outcome, calls), from_command(name, str(file)), from_command(name, "--given", f"{key}={text}")]


def assert_agree(found, text):
    first = found[0]
    assert [x is None for x in found] == [first is None] * len(found), (text, found)
    assert first is None or all(sympy.simplify(x - first) == 0 for x in found), (text, found)


@pytest.mark.parametrize("seed", range(24))
def test_a_transfer_function(seed, tmp_path):
    chance = random.Random(seed)
    text = f"({chance.choice(ABOVE)})/({chance.choice(BELOW)})"
    calls = [lambda: sc.derive(text)["Gz"], lambda: sc.tf(text).Gz, lambda: sc.series(text, "z/z").Gz]
    assert_agree([*outcomes("Gz", text, "Gz", calls, tmp_path), from_command("Gz", text)], text)
    in_time = [lambda: sc.derive(Gz=text)["pulse_response"], lambda: sc.pulse_response(text)]
    assert_agree(list(map(outcome, in_time)), text)


@pytest.mark.parametrize("seed", range(16))
def test_a_signal(seed, tmp_path):
    chance = random.Random(seed)
    text = chance.choice(SIGNALS).format(chance.choice(TERMS))
    assert_agree(outcomes("f", text, "Fz", [lambda: sc.ztransform(text)], tmp_path), text)
