"""What the figures draw, read back from their axes."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib import pyplot
from scipy import signal

import symctl as sc
from symctl.cli import app
from tests.engineering import CART

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def closed():
    yield
    pyplot.close("all")


def curve(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().T


def points(ax, label):
    x, y = curve(ax, label)
    return np.sort_complex(x + 1j * y)


def test_the_two_planes_hold_the_poles_and_their_images():
    left, right = sc.derive("(s + 3)/((s^2 + 2s + 5)(s + 4))", period=0.5).plot("planes")
    poles = np.array([-4, -1 - 2j, -1 + 2j])
    assert np.allclose(points(left, "poles"), poles)
    assert np.allclose(points(left, "zeros"), [-3])
    assert np.allclose(points(right, "poles"), np.exp(poles / 2))


def test_a_repeated_pole_is_counted_on_the_axes_that_were_given():
    _, ax = pyplot.subplots()
    assert sc.derive("1/s^2").plot("pole-zero", ax) is ax
    assert np.allclose([points(ax, "poles"), points(ax, "zeros")], [[1], [-1]])
    assert "(2)" in [text.get_text() for text in ax.texts]


def test_the_region_of_the_limits_ends_at_their_radius_and_damping():
    ax = sc.derive(max_overshoot="16%", max_settling_time=10, period=1).plot("pole-zero")
    x, y = ax.patches[0].get_xy().T
    assert sorted(set(x[abs(y) < 1e-12].round(6))) == [
        -0.16,
        round(100**-0.1, 6),
    ]  # half a turn decays to the overshoot


def test_the_samples_lie_on_the_continuous_response():
    above, below = sc.derive("exp(-0.3 s)/(s + 1)", period=0.5).plot("response", samples=6)
    for label in ("$y(t)$", "$y(k)$"):
        t, y = curve(above, label)
        assert t[-1] == 3
        assert np.allclose(y, np.maximum(1 - np.exp(0.3 - t), 0))
    assert np.allclose(below.lines[0].get_ydata(), 1)


def test_a_loop_shows_its_ripple_and_its_moves():
    above, below = sc.load("servo-loop").plot("response")
    assert curve(above, "$y(k)$")[1].max() == pytest.approx(1.171695, abs=1e-6)
    assert curve(above, "$y(t)$")[1].max() == pytest.approx(1.17805, abs=1e-3)
    assert (curve(above, "limit")[1][0], below.lines[0].get_ydata()[0]) == (1.16, 13)


def test_a_free_motion_with_two_outputs():
    above, _ = sc.derive(A="[0 1; -1 0]", B="[0; 1]", C="eye(2)", x0=[1, 0], period=0.5).plot("response")
    t, y = curve(above, "$y_{2}(t)$")
    assert np.allclose(y, -np.sin(t))


def test_the_determinant_and_the_gain_against_the_period():
    above, below = sc.load("oscillator").at(T=1).plot("period")
    T, determinant = curve(above, r"$\det R$")
    assert np.allclose(determinant, -2 * np.sin(T) * (1 - np.cos(T)))
    gain = curve(below, "$K_{2}$")[1]
    assert np.allclose(gain[~np.isnan(gain)], (-(1 + 2 * np.cos(T)) / (2 * np.sin(T)))[~np.isnan(gain)])
    assert np.isnan(gain).sum() == 2
    assert np.allclose(below.get_xticks(), [0, np.pi, 2 * np.pi])


@pytest.mark.parametrize(
    ("given", "label"),
    [
        ({"Gz": "1/(z (z - 1))"}, "gain = 1"),
        ({"Gz": "1/(z (z - 1))", "Dz": "K"}, "$K$ = 1"),
        ({"Gz": "K/(z (z - 1))"}, "$K$ = 1"),
        ({"poly": "z^2 - z + K"}, "$K$ = 1"),
    ],
)
def test_a_root_locus_leaves_the_circle_at_the_limit_of_the_gain(given, label):
    ax = sc.derive(**given).plot("root-locus")
    (mark,) = (text for text in ax.texts if "=" in text.get_text())
    assert (mark.get_text(), mark.xy) == (label, pytest.approx((0.5, np.sqrt(3) / 2)))
    for x, y in (line.get_xydata().T for line in ax.lines if line.get_zorder() == 2 and line.get_linewidth() == 1.4):
        assert np.nanmax(np.minimum(abs(y), abs(x - 0.5))) < 1e-6


def test_the_frequency_response_runs_to_the_nyquist_frequency():
    above, below = sc.derive("1/(s^2 + s + 1)", period=0.5).plot("frequency")
    omega, gain = curve(above, "$G(z)$")
    (top,), bottom, _ = signal.cont2discrete(([1], [1, 1, 1]), 0.5)
    expected = signal.freqz(top, bottom, omega / 2)[1]
    assert omega[-1] == pytest.approx(2 * np.pi, rel=1e-3)
    assert np.allclose(gain, 20 * np.log10(abs(expected)), atol=1e-5)
    assert np.allclose(below.lines[0].get_ydata(), np.degrees(np.unwrap(np.angle(expected))), atol=1e-3)
    assert np.allclose(curve(above, "$G(s)$")[1], -20 * np.log10(abs(1 - omega**2 + 1j * omega)), atol=1e-5)


@pytest.mark.parametrize(
    ("given", "kind", "message"),
    [
        ({"Gs": "1/(s + a)"}, "response", "--at T=1,a=1"),
        ({"Gz": "z^2/(z - 1)"}, "response", "not causal"),
        ({"Gs": "1/s", "period": 1, "Dz": 1, "x0": 5}, "response", "from rest"),
        ({"Gs": "1/s"}, "bode", "Choose from"),
        ({"Gz": "1/z"}, "planes", "needs a continuous plant"),
        ({"poly": "z^2 + K^2"}, "root-locus", "linear in K"),
    ],
)
def test_what_cannot_be_drawn_leaves_no_figure(given, kind, message):
    with pytest.raises(sc.SymctlError, match=message):
        sc.derive(**given).plot(kind)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")])
def test_the_command_writes_each_format(tmp_path, name, start):
    done = CliRunner().invoke(app, ["plot", "-1/(s+1)", "pole-zero", "--at", "T=1", "-o", str(tmp_path / name)])
    assert done.exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["dc-motor", "response", "-o", "old.png"], "needs numbers"),
        (["dc-motor", "period", "-o", "old.jpg"], "must end in"),
        (["dc-motor", "period", "-o", "nowhere/a.png"], "Cannot write"),
        (["dc-motor"], "kind of figure"),
    ],
)
def test_a_failed_command_leaves_the_old_file(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_text("old")
    done = CliRunner().invoke(app, ["plot", *arguments])
    assert (done.exit_code, message in done.output) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.png": "old"}


def test_nothing_else_needs_matplotlib_or_numpy():
    program = """
import sys
sys.modules.update(matplotlib=None, numpy=None)
import symctl as sc
report = sc.load("servo-loop")
print(report["meets_overshoot"])
report.plot("response")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "False\n"
    assert "Figures need Matplotlib" in done.stderr


@pytest.mark.parametrize(
    "given",
    [{"Gs": "1/(s - 1)", "Dz": "(z - 2)/(z - 1)"}, {"A": "[-1 0; 0 1]", "B": "[1; 0]", "C": "[1 1]", "Dz": 1}],
)
def test_an_unstable_mode_that_is_cancelled_or_hidden_is_drawn_and_no_gain_is_called_stable(given):
    report = sc.derive(**given, period="log(2)")
    assert np.allclose(points(report.plot("pole-zero"), "hidden modes"), [2])
    ax = report.plot("root-locus")
    assert np.allclose(points(ax, "closed loop")[-1], 2)
    assert not [text for text in ax.texts if "=" in text.get_text()]


def test_the_output_between_samples_is_not_aliased_itself():
    t, y = curve(sc.derive("10000/(s^2 + 10000)", period=1).plot("response", samples=20)[0], "$y(t)$")
    assert np.allclose(y, 1 - np.cos(100 * t), atol=1e-6)
    assert np.diff(t).max() < 0.01


def test_the_frequencies_cover_slow_crossovers_and_sharp_peaks():
    omega, gain = curve(sc.derive("1/s", period=0.01, Dz=1).plot("frequency")[0], "$D(z) G(z)$")
    assert omega[0] < 0.1 < gain[0]
    assert curve(sc.derive("1/(s^2 + 0.002s + 1)", period=0.1).plot("frequency")[0], "$G(z)$")[1].max() > 53.8
    phase = sc.derive("1/(s^2 + 1)^2", period=0.5).plot("frequency")[1].lines[1].get_ydata()
    assert phase[-1] == pytest.approx(-360, abs=0.1)
    legend = sc.derive("1/(s - 1)", period=0.2, Dz=3).plot("frequency")[0].get_legend()
    assert "gain margin 0.333 at frequency 0" in [text.get_text() for text in legend.get_texts()]


def test_a_response_too_large_to_draw_and_a_figure_for_axes_are_refused():
    with pytest.raises(sc.InputError, match="fewer samples"):
        sc.derive("1/(z + 2)").plot("response", samples=1100)
    with pytest.raises(sc.InputError, match="axes"):
        sc.derive("1/(z + 2)").plot("pole-zero", pyplot.figure())


def test_a_sequence_is_drawn_as_stems():
    ax = sc.derive(Fz="(z^2+z)/((z-1)(z^2-1.2z+0.52))").plot("sequence", samples=5)
    assert np.allclose(ax.lines[0].get_ydata()[:5], [0, 1, 3.2, 5.32, 6.72])


def test_a_map_zooms_to_crowded_poles_and_shows_the_closed_loop():
    ax = sc.derive(**CART).plot("pole-zero")
    assert np.allclose(points(ax, "closed loop"), [0.85, 0.9, 0.95 - 0.05j, 0.95 + 0.05j])
    assert 0.7 < ax.get_xlim()[0] < 0.85


def test_with_wanted_poles_the_response_is_that_under_feedback():
    above, _ = sc.derive("1/s^2", period=1, wanted_poles=[0, 0], x0=[1, 0]).plot("response", samples=4)
    assert np.allclose(curve(above, "$y(k)$")[1][:4], [1, 0.5, 0, 0])
