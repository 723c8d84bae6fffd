"""Problems as books and other programs write them. Each is compared with the same problem in the plain grammar."""

import warnings

import pytest
from sympy import I, Interval, Rational, Symbol, exp

import symctl as sc
from symctl.errors import Caution

a = Symbol("a")


def same(one, other):
    values = {x: Rational(3 + 2 * i, 7 + i) for i, x in enumerate(sorted((one - other).free_symbols, key=str))}
    return one.free_symbols == other.free_symbols and abs((one - other).subs(values).evalf(30)) < 1e-20


@pytest.fixture(autouse=True)
def no_other_caution():
    with warnings.catch_warnings(action="error", category=Caution):
        yield


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("Kz/((z-1)(z-0.5))", "K*z/((z-1)*(z-0.5))"),
        ("az/(z-a)^2", "a*z/(z-a)^2"),
        ("Kz", "K*z"),
        ("1/((τ1s+1)(τ2s+1))", "1/((tau1*s+1)*(tau2*s+1))"),
        ("ω0^2/(s^2+2ζω0s+ω0^2)", "omega0^2/(s^2+2*zeta*omega0*s+omega0^2)"),
        ("ωn^2/(s^2+2ζωns+ωn^2)", "omega_n^2/(s^2+2*zeta*omega_n*s+omega_n^2)"),
        ("TransferFunction(1, s + 1, s)", "1/(s+1)"),
        ("signal.TransferFunction([1], [1, -0.5], dt=0.1)", "1/(z-0.5)"),
        ("signal.dlti([1], [1, -0.5])", "1/(z-0.5)"),
        ("G := 1/(s+1);", "1/(s+1)"),
        ("G[s_] := 1/(s+1)", "1/(s+1)"),
        ("s = tf('s'); G = 1/(s*(s+1))", "1/(s*(s+1))"),
        ("num=[1 2]; den=[1 3 5]; Ts = 0.1;\nG=tf(num,den,Ts)", "(z+2)/(z^2+3*z+5)"),
        ("G = tf([1],[1 1]); % plant", "1/(s+1)"),
        ("Tz^-1/(1-z^-1)^2", "T*z/(z-1)^2"),
        ("1/(z^2+a1z+a2)", "1/(z^2+a1*z+a2)"),
        ("(b_0z+b_1)/(z^2+a_1z+a_2)", "(b_0*z+b_1)/(z^2+a_1*z+a_2)"),
        ("KTz/(z-1)", "K*T*z/(z-1)"),
        ("Kpz/(z-1)", "Kp*z/(z-1)"),
        ("Tze^{-aT}/(z-e^{-aT})^2", "T*z*exp(-a*T)/(z-exp(-a*T))^2"),
        ("zsin(wT)/(z^2-2zcos(wT)+1)", "z*sin(w*T)/(z^2-2*z*cos(w*T)+1)"),
        ("zsinωT/(z²-2zcosωT+1)", "z*sin(omega*T)/(z^2-2*z*cos(omega*T)+1)"),
        ("Ts*z/(z-1)", "z/(z-1)*Ts"),
        ("Kp + Ki Ts z/(z-1)", "Kp + Ki*Ts*z/(z-1)"),
        ("K(z-z0)/(z-zp)", "K*(z-z0)/(z-zp)"),
        ("1/(Ts+1)", "1/(T*s+1)"),
        ("K/(s(T1s+1)(T2s+1))", "K/(s*(T1*s+1)*(T2*s+1))"),
        ("1/(RCs+1)", "1/(R*C*s+1)"),
        ("1/(1+sRC)", "1/(R*C*s+1)"),
        ("1/(ms^2+bs+k)", "1/(m*s^2+b*s+k)"),
        ("1/(Js^2+Bs)", "1/(J*s^2+B*s)"),
        ("wn^2/(s^2+2zetawns+wn^2)", "wn^2/(s^2+2*zeta*wn*s+wn^2)"),
        ("Ke^(-2s)/(taus+1)", "K*exp(-2*s)/(tau*s+1)"),
        ("e^{-sL}/(s+1)", "exp(-L*s)/(s+1)"),
        ("e^-Ls/(s+1)", "exp(-L*s)/(s+1)"),
        ("ab/((s+a)(s+b))", "a*b/((s+a)*(s+b))"),
        ("(Kds^2+Kps+Ki)/s", "(Kd*s^2+Kp*s+Ki)/s"),
        ("1/((z-0.6i)(z+0.6i))", "1/(z^2+0.36)"),
        ("z/((z-0.1-j0.2)(z-0.1+j0.2))", "z/(z^2-0.2*z+0.05)"),
        ("1/((s+a+jw)(s+a-jw))", "1/((s+a)^2+w^2)"),
        ("1/((z-r e^(jθ))(z-r e^(-jθ)))", "1/(z^2-2*r*cos(theta)*z+r^2)"),
        ("1/(s+1+2j) + 1/(s+1-2j) + 1/s", "2*(s+1)/(s^2+2*s+5) + 1/s"),
        ("zpk([], [-1+2i, -1-2i], 5)", "5/(s^2+2*s+5)"),
        ("tf(1, poly([-1+1j -1-1j]))", "1/(s^2+2*s+2)"),
        ("tf(10, [1 3 10], 'InputDelay', 0.25)", "10*exp(-s/4)/(s^2+3*s+10)"),
        ("tf(1, [1 -0.5], 0.1, 'ioDelay', 2)", "1/(z^2*(z-0.5))"),
        ("tf([1 2], [1 3 4], -1, 'Variable', 'z^-1')", "(1+2/z)/(1+3/z+4/z^2)"),
        ("filt([0 1], conv([1 -1], [1 -0.5]))", "z/((z-1)*(z-0.5))"),
        ("pid(1, 2, 3, 0.5)", "1 + 2/s + 3*s/(s/2+1)"),
        ("pid(1, 2, 3, 0, 0.1)", "1 + 0.2/(z-1) + 30*(z-1)"),
        ("pidstd(2, 4, 1, 10)", "2*(1 + 1/(4*s) + s/(s/10+1))"),
        ("ct.tf([1], [1, -0.5], dt=True)", "1/(z-0.5)"),
        ("G = tf(1, [1 1]);", "1/(s+1)"),
        ("1/(tf('s') + 1)", "1/(s+1)"),
        ("TransferFunctionModel[1/(p + 1), p]", "1/(s+1)"),
        ("TransferFunctionModel[{{{-1 + z}}, {{T z}}}, z, SamplingPeriod -> T]", "(z-1)/(T*z)"),
        ("([1, 2], [1, 3])", "(s+2)/(s+3)"),
        (([60], [1, 2.5]), "60/(s+2.5)"),
        (([], [-1, -2], 3), "3/((s+1)*(s+2))"),
        (([[0, 1], [0, 0]], [[0], [1]], [[1, 0]], [[0]]), "1/s^2"),
        ("ss([0 1; 0 0], [0; 1], [1 0], 0)", "1/s^2"),
    ],
)
def test_a_transfer_function(typed, plain):
    found, expected = sc.tf(typed), sc.tf(plain)
    assert (found.period is None) == (expected.period is None)
    assert same(found._value, expected._value)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("wn_rps^2/(s^2 + 2*zeta*wn_rps*s + wn_rps^2)", "wn_rps zeta"),
        ("1/(Ts*s + 1)", "Ts"),
        ("Ks/s", "Ks"),
        ("Kp/(mass s^2 + eps)", "Kp mass eps"),
        ("(s + wz)/(s + wp)", "wz wp"),
        ("Km/(Ke^2 + s)", "Km Ke"),
        ("1/(I s^2 + I^2)", "I"),
        ("gain/(z - pole)", "gain pole"),
        ("dT z/(z - 1)", "dT"),
    ],
)
def test_names_that_stay_whole(typed, names):
    assert {x.name for x in sc.tf(typed)._value.free_symbols} - {"s", "z"} == set(names.split())


def test_what_the_problem_declares_decides():
    Ts = Symbol("Ts")
    assert same(sc.c2d("exp(-Ts*s)/(s+1)", "Ts").Gz, (1 - exp(-Ts)) / (sc.z * (sc.z - exp(-Ts))))
    assert sc.derive("Ks/(s+1)", assume="Ks > 0")["Gs"] == Symbol("Ks") / (sc.s + 1)
    assert sc.derive("Ks/(s+1)", assume="K > 0")["Gs"] == Symbol("K") * sc.s / (sc.s + 1)
    assert sc.gain_range("Kz/((z-1)(z-0.5))") == Interval.open(0, 3)  # p(-1) = 3 - K
    assert "Kz is read as K*z." in str(sc.derive("1/s", Dz="Kz/(z-1)"))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Ks/(s+1)", "two readings"),
        ("1/Ts", "two readings"),
        ("1/(m*s^2 + b*s + ks + 1)", "two readings"),
        ("1/(s2 + 3s + 1)", r"s\^2"),
        ("Foo[1/(s+1), s]", "no function Foo"),
        ("StateSpaceModel[1/(s+1)]", "no function StateSpaceModel"),
        ("G(s)/(1 + G(s))", "no function G"),
        ("c2d(1/s, 0.1)", "no function c2d"),
        ("tf(1, [1 1], 'Colour', 2)", "option colour"),
        ("tf(1, [1 1], 1, 'InputDelay', 0.5)", "whole number of samples"),
        ("1/(s + 1 + 2j)", "must be real"),
        (([1], [1, 2], 0.1), "two readings"),
        ("z^-10001", "10,000"),
    ],
)
def test_what_is_refused(typed, message):
    with pytest.raises(sc.InputError, match=message):
        sc.tf(typed)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("ka^k", "k*a^k"),
        ("na^n", "k*a^k"),
        ("nT", "k*T"),
        ("e^(-anT)", "exp(-a*k*T)"),
        ("e^-akT", "exp(-a*k*T)"),
        ("te^(-2t)", "t*exp(-2*t)"),
        ("Ae^{-at}sinwt", "A*exp(-a*t)*sin(w*t)"),
        ("n cosnθ", "k*cos(k*theta)"),
        ("cos(ωn)", "cos(omega*k)"),
        ("cos(ω0n)", "cos(omega0*k)"),
        ("sin(ω0t)", "sin(omega0*k*T)"),
        ("cos(Ω0nT)", "cos(Omega0*k*T)"),
        ("a^k·1[k-2]", "a^k*step(k-2)"),
        (r"\delta_n + 2\delta_{n-1}", "delta(k) + 2*delta(k-1)"),
        ("0.5^k, k>=2", "0.5^k*step(k-2)"),
        ("(0.5).^n.*(n>=2)", "0.5^k*step(k-2)"),
        ("Asin(wnt)", "A*sin(wn*t)"),
        ("sin(wn*t) exp(-t/tc)", "exp(-t/tc)*sin(t*wn)"),
        ("exp(-a*k*Ts)", "exp(-Ts*a)^k"),
        ("tu(t)", "t"),
        ("nu[n]", "k"),
        ("0.5^n u[n]", "0.5^k"),
        ("0.5^k u (k - 1)", "0.5^k*step(k-1)"),
        ("a^k u_k", "a^k"),
        (r"a^{k-1} u_{k-1}", "a^(k-1)*step(k-1)"),
        ("sin t u(t)", "sin(t)"),
        ("u[n] - u[n - 3]", [1, 1, 1]),
        ("2^n UnitStep[n - 1] + DiscreteDelta[n]", "2^k"),
        ("ε(k - 2)", "step(k-2)"),
        ("x[n] = 0.5^n", "0.5^k"),
        ("e(kT) = kT", "k*T"),
        ("h_k = k", "k"),
        ("(1-e^(-Ts))/(s^2(s+1))", "(1-exp(-T*s))/(s^2*(s+1))"),
        ("K/(Ls+1)", "K/(L*s+1)"),
    ],
)
def test_a_signal(typed, plain):
    assert same(sc.ztransform(typed), sc.ztransform(plain))


@pytest.mark.parametrize(
    ("typed", "message"),
    [("x(n-1) = 0.5^n", "no function x"), ("f(t) = k e^(-t)", "counts the samples"), ("Kt e^(-t)", "two readings")],
)
def test_a_signal_that_is_refused(typed, message):
    with pytest.raises(sc.InputError, match=message):
        sc.ztransform(typed)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("y(k+1) = ay(k) + bu(k)", "y(k+1) = a*y(k) + b*u(k)"),
        ("u(k) = u(k-1) + Te(k)", "u(k) = u(k-1) + T*e(k)"),
        ("u(k) = u(k-1) + kp e(k) - ki*e(k-1)", "u(k) = u(k-1) + e(k)*kp - e(k-1)*ki"),
        ("y(k+2) - 3y(k+1) + 2y(k)", "y(k+2) = 3*y(k+1) - 2*y(k)"),
        ("y[n+1] == y[n]/2 + UnitStep[n]", "y(k+1) = y(k)/2 + step(k)"),
        ("y(k) - y(k-1) = ka^k", "y(k) = y(k-1) + k*a^k"),
        ("y(k) = y(k-1) + Tk", "y(k) = y(k-1) + T*k"),
        ("y(n) = y(n-1) + an", "y(k) = y(k-1) + a*k"),
        ("y_k = 0.5y_k-1 + u_k", "y(k) = 0.5*y(k-1) + u(k)"),
        ("y_{k+1} = 2y_k+1", "y(k+1) = 2*y(k) + 1"),
        ("y(kh+h) = 0.5y(kh) + u(kh)", "y(k+1) = 0.5*y(k) + u(k)"),
        ("y((k+1)T) = 0.5y(kT) + u(kT)", "y(k+1) = 0.5*y(k) + u(k)"),
    ],
)
def test_a_recurrence(typed, plain):
    assert sc.recurrence(typed) == sc.recurrence(plain) == sc.derive(typed)._problem.plant


@pytest.mark.parametrize(
    ("typed", "samples"),
    [
        ("a_n = a_{n-1} + 2a_{n-2}, a_0 = 2, a_1 = 7", [2, 7, 11]),
        ("y(k+2) = y(k+1) + y(k), y(0) = y(1) = 1", [1, 1, 2]),
        ("{y[n+1] == 2 y[n] + 1, y[0] == 0}", [0, 1, 3]),
        ("y(t) = 3y(t-1), y(0) = 1", [1, 3, 9]),
    ],
)
def test_a_recurrence_with_its_first_values(typed, samples):
    y = sc.derive(recurrence=typed)["y"]
    assert [y.subs(sc.k, n).expand() for n in range(3)] == samples


@pytest.mark.parametrize(
    ("typed", "caution", "Gz"),
    [
        ("(x[n] + x[n-1])/2 = y[n]", "y is read as the output", (sc.z + 1) / (2 * sc.z)),
        ("y(k+1) = ay(k) + nu(k)", "name of the input", 1 / (sc.z - a)),
        ("y[n] = 3u[n] + y[n-1], y[-1] = 2", "no sequence is given", 3 * sc.z / (sc.z - 1)),
    ],
)
def test_a_doubtful_recurrence_is_pointed_out(typed, caution, Gz):
    with pytest.warns(Caution, match=caution):
        assert same(sc.derive(recurrence=typed)["Gz"], Gz)


def test_u_is_the_step_where_it_multiplies_a_sequence():
    with pytest.warns(Caution, match="unit step"):
        y = sc.response("y(k) - y(k-1) = 2^k u(k)", initial="y(-1) == 0")
    assert [y.subs(sc.k, n) for n in range(4)] == [1, 3, 7, 15]


def test_a_period_that_the_text_states_is_kept():
    assert sc.tf("tf(1, [1 -0.5], 0.1)").period == Rational(1, 10)
    assert sc.derive("   1\n-------\nz - 0.5\n\nSample time: 0.2 seconds")._problem.period == Rational(1, 5)
    assert sc.derive("1/s", Dz="pid(1, 2, 0, 0, 0.5)")._problem.period == Rational(1, 2)
    with pytest.raises(sc.InputError, match="has the period 1/10"):
        sc.derive("tf(1, [1 -0.5], 0.1)", period=1)


@pytest.mark.parametrize("period", [True, -1])
def test_an_open_period_takes_the_one_that_is_given(period):
    system = sc.tf([1], [1, -0.5], period)
    assert system.period == sc.T
    assert sc.series(system, sc.tf("1/z", period=2)).period == 2
    assert sc.ramp_response(system, period=2).subs(sc.k, 2) == 2  # y(2) = y(1)/2 + u(1)
    with pytest.raises(sc.InputError, match="has the period T"):
        sc.derive(sc.c2d("1/s"), period=2)


def test_lists_of_coefficients_for_several_inputs():
    assert sc.tf([[[1], [2]]], [[[1, 1], [1, 0]]]).Gs.tolist() == [[1 / (sc.s + 1), 2 / sc.s]]


def test_a_complex_transform_and_a_real_parameter_j():
    assert sc.inverse_ztransform("1/(1 - 1j*z^-1)") == I**sc.k
    with pytest.warns(Caution, match="j is a real parameter"):
        sc.tf("1/(j s + 1)")


@pytest.mark.parametrize("typed", ["a^n step(n+2)", "-a^n u(-n-1)", "delta(k+1) + 1", "u(3 - k)"])
def test_samples_before_zero_are_not_dropped_in_silence(typed):
    with pytest.warns(Caution, match="before k = 0"):
        assert "those samples are dropped" in " ".join(str(sc.derive(f=typed)).split())


def test_a_step_that_starts_early_on_a_zero_drops_nothing():
    assert same(sc.ztransform("(k + 1) u(k + 1)"), sc.z**2 / (sc.z - 1) ** 2)


def test_the_inverse_in_a_disc_or_a_ring():
    f = sc.inverse_ztransform("1/((3-z)(2-z))", assume="abs(z) < 2")
    assert [f.subs(sc.k, n) for n in (-2, -1, 0, 1, 2)] == [Rational(19, 216), Rational(5, 36), Rational(1, 6), 0, 0]
    report = sc.derive(Fz="z/(z - 1/2) + z/(z - 2)", assume="1/2 < |z| < 2")
    assert [report["f"].subs(sc.k, n) for n in (-2, -1, 0, 1)] == [Rational(-1, 4), Rational(-1, 2), 1, Rational(1, 2)]
    assert report.verify()
    assert report.check("f", "0.5^k u(k) - 2^k u(-k-1)").status == "correct"
    assert report.check("f", "0.5^k").status == "wrong"
    assert sc.inverse_ztransform("z/(z - a)", assume="abs(z) > abs(a)") == a**sc.k
    for region in ("abs(z) > 1", "abs(z) < 1"):
        with pytest.raises(sc.SymctlError, match="pole"):
            sc.inverse_ztransform("z/((z - 1/2)(z - 2))", assume=region)


def test_a_condition_on_a_delay_travels_with_the_system():
    with pytest.warns(Caution, match="2 <= T"):
        system = sc.c2d("exp(-2*s)/(s+1)")
    for made in (system, sc.ss(system), sc.feedback(system), sc.series(2, system), sc.recurrence(system)):
        report = sc.derive(made)
        assert any(str(x) == "2 <= T" for x in report.conditions)
        assert report.at(T=3).verify(only="Gz")
        for outside in (lambda x: sc.derive(x).at(T=0.5), lambda x: x.to_control(T=0.5), lambda x: x.to_scipy(T=1)):
            with pytest.raises(sc.InputError, match="sampled for 2 <= T"):
                outside(made)
    stated = sc.c2d("exp(-tau s)/(s+1)", assume="T < tau <= 2T")
    with pytest.raises(sc.InputError, match="sampled for"):
        stated.to_control(T=1, tau=0.5)
    with pytest.raises(sc.InputError, match="breaks the assumption"):
        sc.derive(stated).at(T=1, tau=0.5)


def test_a_bare_transform_is_refused_where_it_would_hide_a_limit_on_the_period():
    with pytest.raises(sc.CannotDeriveError, match="2 <= T"):
        sc.ztransform("(t-2) u(t-2)")
    assert same(sc.ztransform("(t-2) u(t-2)", 1), 1 / (sc.z * (sc.z - 1) ** 2))


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ({"Gz": "1/(z^2 - 1.905z + 0.9048)"}, "z = 1"),
        ({"Fz": "1/(0.9512294245007143 - 1.9512294245007142 z + z^2)"}, "z = 1"),
        ({"Gs": "1/s", "Dz": "1/(1 - 1.368z^-1 + 0.3679z^-2)"}, "z = 1"),
        ({"recurrence": "y(k) = 1.905 y(k-1) - 0.9048 y(k-2) + u(k)"}, "z = 1"),
        ({"poly": "z^3 - 1.581z^2 + 1.540z - 0.5001"}, "the unit circle"),
        ({"F": "[0.995 0.0998; -0.0998 0.995]"}, "the unit circle"),
    ],
)
def test_a_pole_within_rounding_of_the_circle_is_pointed_out(given, place):
    with pytest.warns(Caution, match=f"within rounding of {place}"):
        sc.derive(**given)


@pytest.mark.parametrize(
    "typed", ["1/(z - 0.999)", "1/(z^2 - 1.368z + 0.368)", "1/(z^2 - 1.618z + 1)", "1/(z - 0.99)^4"]
)
def test_a_pole_that_is_clear_of_the_circle_or_exactly_on_it_is_not(typed):
    assert not sc.tf(typed)._origin.remarks
