"""A plant and a controller in a loop."""

import json

import control
import numpy as np
import pytest
from click.testing import CliRunner
from scipy import signal
from sympy import Interval, Rational, exp, log, oo, pi, sqrt

import symctl as sc
from symctl.cli import app
from tests.oracle import close, parse, same


def test_the_servo_misses_two_limits_that_the_rules_of_thumb_pass():
    report = sc.load("servo-loop")
    assert [report[f"meets_{x}"] for x in ("overshoot", "settling_time", "ramp_error")] == [False, False, True]
    assert (report["ramp_error"], report["settling_time_sampled"], report["peak_sample"]) == (Rational(25, 26), 11, 2)
    figures = {
        "overshoot_sampled": 0.17169474,
        "overshoot_continuous": 0.17805035,
        "settling_time_continuous": 10.85376186,
    }
    figures |= {"damping_ratio": 0.56236862, "theta": 1.73363754, "peak_time_continuous": 1.90139051}
    assert {name: round(float(report[name]), 8) for name in figures} == figures
    text = " ".join(str(report).split())
    assert "0.628864*(z - 0.88)*(z + 0.967218)" in text  # 13 (10 e^-0.1 - 9); 0.046788402/0.048374180
    assert "The rule of thumb gives 0.1181, and would wrongly pass the loop." in text
    assert "The zero 0.88 does not quite cancel the pole 0.8757" in text
    assert report.verify()


LOOPS = [
    ([1], [1, 1, 0], [1], [1], 1, 0),
    ([1], [1, -1], [3], [1], 0.2, 0),
    ([-1, 1], [1, 5, 6], [0.5, 0], [1, -1], 0.2, 0),
    ([1, 2], [1, 1], [0.3], [1, -1], 0.5, 0),
    ([1], [1, 1], [0.5, 0], [1, -1], 0.5, 0.3),
    ([1], [1, 0.2, 4], [0.2], [1, -1], 2, 0),
    ([1], [1, 2, 1], [-0.5], [1], 1, 0),
    ([1], [1, 3, 2], [3, -2.4, 0.1], [1, -1, 0], 0.25, 0),
]


def simulated(numerator, denominator, top, bottom, T, delay, steps=500, samples=300):
    """Return times and outputs on a grid, and the final value. The delay is a whole number of grid steps."""
    A, B, C, D, _ = signal.cont2discrete(signal.tf2ss(numerator, denominator), T / steps)
    top, lag = [0] * (len(bottom) - len(top)) + top, round(delay / T * steps)
    x, held, outputs, state = np.zeros(len(A)), [0.0] * lag, [], np.zeros(max(len(bottom) - 1, 1))
    for k in range(samples):
        if not top[0]:  # the controller does not wait for this error, so a direct term can be formed
            held += [state[0]] * steps
        error = 1 - (C @ x)[0] - (D[0, 0] * held[k * steps] if D[0, 0] else 0)
        (u,), state = signal.lfilter([*top, 0][: len(state) + 1], [*bottom, 0][: len(state) + 1], [error], zi=state)
        held += [u] * steps * bool(top[0])
        for u in held[k * steps : (k + 1) * steps]:
            outputs.append(C[0] @ x + D[0, 0] * u)
            x = A @ x + B[:, 0] * u
        if k > 20 and np.ptp(outputs[-5 * steps :]) < 1e-8:
            break
    return np.arange(len(outputs)) * T / steps, np.array(outputs) / outputs[-1]


@pytest.mark.parametrize("loop", LOOPS)
def test_the_step_response_agrees_with_a_simulation(loop):
    numerator, denominator, top, bottom, T, delay = loop
    report = sc.derive(sc.tf(numerator, denominator), period=T, delay=delay, Dz=sc.tf(top, bottom, T))
    for where, stride in (("continuous", 1), ("sampled", 100)):
        t, y = (x[::stride] for x in simulated(*loop, steps=100))
        slack = T / 90 * (stride == 1) + 1e-9
        assert float(report[f"overshoot_{where}"]) == pytest.approx(max(y.max() - 1, 0), abs=slack + 1e-5)
        assert float(report[f"rise_time_{where}"]) == pytest.approx(t[y >= 0.9][0] - t[y >= 0.1][0], abs=slack)
        assert float(report[f"settling_time_{where}"]) == pytest.approx(
            t[np.flatnonzero(abs(y - 1) > 0.01)[-1] + 1], abs=slack
        )
    assert report.verify(30)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("loop", [LOOPS[i] for i in (0, 2, 7)])
def test_the_margins_agree_with_python_control(loop):
    numerator, denominator, top, bottom, T, _ = loop
    report = sc.derive(sc.tf(numerator, denominator), period=T, Dz=sc.tf(top, bottom, T))
    open_loop = control.c2d(control.tf(numerator, denominator), T) * control.tf(top, bottom, T)
    omega = np.linspace(1e-3, np.pi / T, 20_000, endpoint=False)
    expected = control.margin(control.frd(open_loop(np.exp(1j * omega * T)), omega))
    names = ("gain_margin", "phase_margin_degrees", "phase_crossover", "gain_crossover")
    assert [float(report[name]) for name in names] == pytest.approx(expected, rel=1e-4)


def test_an_integrator_by_hand():
    # y(k) = 1 - 2^-k, joined by straight lines. L = 1/(2 (z - 1)) is -1/4 at z = -1.
    report = sc.derive("1/s", period=1, Dz=0.5)
    assert (report["overshoot_continuous"], report["settling_time_sampled"]) == (0, 7)
    assert (report["rise_time_continuous"], report["settling_time_continuous"]) == (Rational(16, 5), Rational(168, 25))
    assert (report["gain_margin"], report["phase_crossover"], report["natural_frequency"]) == (4, pi, log(2))
    with pytest.raises(sc.DoesNotExistError, match="no peak"):
        report["peak_time_continuous"]


def test_a_ripple_between_the_samples_fails_a_limit_that_the_samples_meet():
    # The controller cancels the plant's zero, so the samples are 0, 1, 1, ...
    Dz = "(z - exp(-1))/(exp(-1) z + 1 - 2 exp(-1))"
    report = sc.derive("1/(s (s + 1))", period=1, Dz=Dz, max_overshoot="5%")
    assert (report["overshoot_sampled"], report["settling_time_sampled"]) == (0, 1)
    assert report["overshoot_continuous"] > 0.3
    assert report["meets_overshoot"] is False
    assert report.verify()


def test_a_cancelled_unstable_pole_still_makes_the_loop_unstable():
    report = sc.derive(Gz="1/(z - 2)", Dz="(z - 2)/(2z)", max_overshoot=0.5)
    assert (report["stable"], report["bibo_stable"], report["meets_overshoot"]) == (False, True, False)
    with pytest.raises(sc.DoesNotExistError, match="not asymptotically stable"):
        report["step_error"]
    for name in ("gain_margin", "dominant_poles"):
        with pytest.raises(sc.DoesNotExistError, match="pole 2 is cancelled"):
            report[name]


def test_errors_and_ranges_with_a_gain():
    report = sc.derive("1/(s (s + 1))", period=1, Dz="K", max_ramp_error=1)
    assert [report[f"{x}_error"] for x in ("step", "ramp", "parabola")] == [0, parse("1/K"), oo]
    assert same(report["gain_range"].end, (1 - exp(-1)) / (1 - 2 * exp(-1)))
    assert [bool(report["meets_ramp_error"].subs("K", K)) for K in (0.5, 2, 3)] == [False, True, False]
    assert not all(condition.subs("K", 3) for condition in report.conditions)
    with pytest.raises(sc.CannotDeriveError, match="values for K"):
        report["overshoot_sampled"]
    assert sc.derive("1/s^2", period="h", Dz="(z - 0.9)/(10 h^2 z)")["parabola_error"] == parse("100*h**2")
    assert sc.gain_range("1/s", period="h") == Interval.open(0, parse("2/h"))


def test_the_gain_range_of_a_fifth_order_plant_ends_at_its_gain_margin():
    given = {"Gs": "1/((s + 1)(s + 2)(s^2 + s + 2)(s + 5))", "period": 0.5}
    end = sc.derive(**given, Dz="K z/(z - 1)").evalf(40)["gain_range"].end
    assert close([end], [sc.derive(**given, Dz="z/(z - 1)").evalf(40)["gain_margin"]], 35)


@pytest.mark.parametrize("Dz", ["u(k) = u(k-1) + e(k)/2", "D(z) = 0.5/(1 - 1/z)", sc.ss(1, 1, 0.5, 0.5, period=1)])
def test_ways_to_give_the_controller(Dz):
    assert same(sc.derive(Gz="1/z", period=1, Dz=Dz)["closed_loop_Gz"], "1/(2*z - 1)")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"Dz": "1/(s + 1)"}, "c2d"),
        ({"Dz": sc.tf("1/z", period=2)}, "has the period 2"),
        ({"Dz": "T z/(z - 1)"}, "T"),
        ({"Dz": 1, "max_overshoot": 16}, '"16%"'),
        ({"Dz": 1, "max_settling_time": "20 T"}, "T"),
        ({"Dz": 1, "max_overshoot": "6 dB"}, "cannot be given in dB"),
        ({"Dz": 1, "min_gain_margin": 0.5}, "from 1 up"),
        ({"Dz": 1, "max_settling_time": -1}, "must be positive"),
    ],
)
def test_what_is_refused(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.derive("1/s", period=1, **given)


def test_limits_alone_give_a_region_for_the_poles():
    report = sc.derive(max_overshoot="16 %", max_settling_time=10, max_rise_time=2, period=1)
    assert same(report["min_damping_ratio"], log(Rational(25, 4)) / sqrt(pi**2 + log(Rational(25, 4)) ** 2))
    assert same(report["max_pole_radius"], 100 ** Rational(-1, 10))
    assert report["min_natural_frequency"] == Rational(9, 10)


def test_a_second_order_pair_against_its_rules():
    report = sc.derive(damping_ratio=0.5, natural_frequency=1)
    true, rules = (
        ("rise_time", "settling_time_continuous", "phase_margin_degrees"),
        ("rise_time_rule", "decay_time", "phase_margin_rule"),
    )
    assert [round(float(report[x]), 2) for x in (*true, *rules)] == [1.64, 8.78, 51.83, 1.8, 9.21, 50]


def test_verdicts_and_sets_in_json():
    arguments = ["derive", "1/(z (z - 1))", "--given", "Dz=K", "--format", "json", "--only"]
    done = CliRunner().invoke(app, [*arguments, "stable,gain_range,parabola_error,reachable"])
    found = {name: result["value"] for name, result in json.loads(done.stdout)["results"].items()}
    assert found == {
        "stable": "And(K > 0, K < 1)",
        "gain_range": "Interval(0, 1, True, True)",
        "parabola_error": "oo",
        "reachable": True,
    }


def test_limits_may_have_units():
    limits = {
        "min_gain_margin": "6 dB",
        "min_phase_margin": "45 deg",
        "max_rise_time": "500ms",
        "max_settling_time": "20 s",
    }
    report = sc.derive("1/(s (s + 1))", Dz=1, period=1, **limits)  # its margins are 2.39 and 30.4 degrees
    assert [report[f"meets_{key[4:]}"] for key in limits] == [True, False, False, True]
    assert sc.derive("1/(s (s + 1))", Dz=1, period=1, min_gain_margin="8 dB")["meets_gain_margin"] is False


def test_a_gain_that_stands_in_the_plant_is_not_used_twice():
    assert sc.gain_range("K/s", period=1) == sc.gain_range("Kp/s", period=1) == Interval.open(0, 2)
    assert sc.gain_range("b/s", gain="b", period=1) == sc.gain_range("1/s", gain="g", period=1) == Interval.open(0, 2)
    with pytest.raises(sc.InputError, match="which of K1 and K2"):
        sc.gain_range("K1/(s + K2)")
