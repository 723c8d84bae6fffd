"""Figures, drawn with Matplotlib from plain numbers. Each function fills the axes that it is given."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

_MAIN, _SECOND, _WARNING, _FAINT = "#1f5fa8", "#d9730d", "#c0272d", "0.82"
_SMALL: dict[str, Any] = {"fontsize": 8, "color": "0.45"}
_FAR = 2.5  # a root locus does not widen its view for what lies further from the origin
_CROWDED = 0.3  # a pole map zooms in on poles that all lie within this distance of z = 1
_CLEAR = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}


class Roots(NamedTuple):
    poles: Sequence[complex]
    zeros: Sequence[complex] = ()
    hidden: Sequence[complex] = ()  # modes that are cancelled, or not reached or shown

    @property
    def points(self) -> list[complex]:
        return [*self.poles, *self.zeros, *self.hidden]


class Region(NamedTuple):
    """Where limits allow the poles to be. The frequency is in radians a sample."""

    damping: float = 0
    radius: float = 1
    turn: float = 0


class Response(NamedTuple):
    """Each signal is a column."""

    instants: Any
    samples: Any
    inputs: Any
    times: Any = None  # of the continuous output, if there is one
    outputs: Any = None
    is_exact: bool = True  # the samples are those of that output
    final: float | None = None
    band: float = 0
    ceiling: float | None = None  # what a limit on the overshoot allows
    law: str = ""  # the feedback that made the input


def _spiral(zeta: Any, turn: Any) -> Any:
    return np.exp(turn * (-zeta + 1j * np.sqrt(1 - zeta**2)))


def _plane(ax: Any, variable: str) -> None:
    for line in (ax.axhline, ax.axvline):
        line(0, color="0.6", linewidth=0.6, zorder=1)
    ax.set(xlabel=f"Re ${variable}$", ylabel=f"Im ${variable}$")


def _z_plane(ax: Any, points: Sequence[complex], *, labelled: bool = True) -> None:
    """Draw the unit circle, and the lines of equal damping and of equal natural frequency."""
    left, right = min([-1, *(x.real for x in points)]), max([1, *(x.real for x in points)])
    margin = (right - left) / 14
    top = max([1, (right - left) / 3, *(abs(x.imag) for x in points)]) + margin
    labelled = labelled and top < 1.7
    for zeta in np.arange(1, 10) / 10:
        curve = _spiral(zeta, np.linspace(0, np.pi / np.sqrt(1 - zeta**2), 120))
        ax.plot(*_mirrored(curve), color=_FAINT, linewidth=0.6, zorder=0)
        if labelled and round(10 * zeta) % 2 and zeta < 0.8:
            place = _spiral(zeta, 1.1 / np.sqrt(1 - zeta**2)).conjugate()
            ax.text(
                place.real, place.imag, rf"$\zeta$ = {zeta:g}" if zeta < 0.2 else f"{zeta:g}", ha="center", **_SMALL
            )
    for tenths in range(1, 11):
        curve = _spiral(np.linspace(0, 1, 80), tenths * np.pi / 10)
        ax.plot(*_mirrored(curve), color=_FAINT, linewidth=0.6, zorder=0)
        if labelled and tenths in (2, 4, 6, 8):
            words = (r"$\omega_0 T$ = " if tenths == 2 else "") + rf"{tenths / 10:g}$\pi$"
            side = "left" if tenths < 5 else "right"
            ax.text(1.02 * curve[0].real, 1.02 * curve[0].imag, words, ha=side, va="bottom", **_SMALL)
    ax.plot(*_mirrored(_spiral(0, np.linspace(0, np.pi, 200))), color="0.2", linewidth=1, zorder=1)
    _plane(ax, "z")
    ax.set(aspect="equal", xlim=(left - margin, right + margin + 0.25 * labelled), ylim=(-top, top))


def _mirrored(curve: Any) -> tuple[Any, Any]:
    both = np.concatenate([curve, [np.nan], curve.conjugate()])
    return both.real, both.imag


def _marks(ax: Any, roots: Roots, poles: str = "poles") -> None:
    _mark(ax, roots.poles, "x", poles, _MAIN)
    _mark(ax, roots.zeros, "o", "zeros", _SECOND)
    _mark(ax, roots.hidden, "+", "hidden modes", _WARNING)


def _mark(ax: Any, points: Sequence[complex], marker: str, label: str, color: str) -> None:
    counts = Counter(complex(round(x.real, 9), round(x.imag, 9)) for x in points)
    style = {"marker": marker, "markersize": 8, "markeredgewidth": 1.6, "fillstyle": "none", "linestyle": ""}
    if counts:
        ax.plot([x.real for x in counts], [x.imag for x in counts], color=color, label=label, zorder=4, **style)
    for x in (x for x in counts if counts[x] > 1):
        ax.annotate(f"({counts[x]})", (x.real, x.imag), (5, 6), textcoords="offset points", fontsize=9)


def _zoom(ax: Any, poles: Sequence[complex], zeros: Sequence[complex]) -> None:
    """Close in on z = 1 if the poles crowd there, and name under the map what that leaves out."""
    moving = [x for x in poles if x]
    near = [1, *moving, *(x for x in zeros if abs(x - 1) < _CROWDED)]
    if len({complex(round(x.real, 9), round(x.imag, 9)) for x in near}) < 3 or max(abs(x - 1) for x in near) > _CROWDED:
        return
    left, right = min(x.real for x in near), max(x.real for x in near)
    half = 1.3 * max((right - left) / 2, *(abs(x.imag) for x in near))
    ax.set(xlim=((left + right) / 2 - half, (left + right) / 2 + half), ylim=(-half, half))
    ax.locator_params(nbins=5)
    for text in list(ax.texts):
        text.remove()
    beyond = [f"{poles.count(0)} at 0"] if 0 in poles else []
    groups = [f"poles: {x}" for x in beyond]
    if far := [x for x in zeros if x not in near and x.imag >= 0]:
        groups.append("zeros: " + ", ".join(map(_spelled, far[:4])) + (", ..." if far[4:] else ""))
    if groups:
        words = f"Outside this view, {'; '.join(groups)}"
        ax.annotate(words, (0.02, 0.02), xycoords="axes fraction", bbox=_CLEAR, **_SMALL)


def _spelled(x: complex) -> str:
    return f"{x.real:.4g}" + (f" \N{PLUS-MINUS SIGN} {x.imag:.4g}j" if x.imag else "")


def _legend(ax: Any) -> None:
    """Put it above the axes, where it hides nothing."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize=9, columnspacing=1.2)


def pole_zero(
    ax: Any,
    roots: Roots,
    region: Region | None = None,
    closed: Sequence[complex] = (),
    observer: Sequence[complex] = (),
) -> None:
    """`closed` and `observer` are the poles that a design places. The roots are then those of the open loop."""
    _z_plane(ax, [*roots.points, *closed, *observer])
    _zoom(ax, [*roots.poles, *roots.hidden, *closed, *observer], roots.zeros)
    if region:
        angle = np.linspace(0, np.pi, 400)
        slope = region.damping / np.sqrt(max(1 - region.damping**2, 1e-12))
        decay = np.maximum.reduce(
            [
                slope * angle,
                np.full_like(angle, -np.log(region.radius)),
                np.sqrt(np.maximum(region.turn**2 - angle**2, 0)),
            ]
        )
        edge = np.exp(-decay + 1j * angle)
        edge = np.concatenate([edge, edge[::-1].conjugate()])
        ax.fill(edge.real, edge.imag, color="#2e8b57", alpha=0.16, linewidth=0, label="region of the rules of thumb")
    _marks(ax, roots, "open loop" if closed or observer else "poles")
    _mark(ax, closed, "s", "closed loop", "0.1")
    _mark(ax, observer, "D", "observer", "#2e8b57")
    _legend(ax)


def sequence(ax: Any, indices: Any, samples: Any, index: str) -> None:
    """Draw a stem for each sample."""
    ax.vlines(indices, 0, samples, color=_MAIN, linewidth=0.9)
    ax.plot(indices, samples, "o", color=_MAIN, markersize=4.5 if len(samples) < 60 else 2)
    ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel=f"sample ${index}$", ylabel=f"$f({index})$")


def planes(axes: Sequence[Any], continuous: Roots, discrete: Roots, nyquist: float) -> None:
    left, right = axes
    points = continuous.points
    height = 1.25 * max([nyquist, *(abs(x.imag) for x in points)])
    size = max([abs(x) for x in points if x] or [nyquist])
    low, high = min([-size / 2, *(x.real for x in points)]) - size / 4, max([0, *(x.real for x in points)]) + size / 2
    left.fill_between([low, 0], -nyquist, nyquist, color=_MAIN, alpha=0.08, linewidth=0)
    for sign in (1, -1):
        left.axhline(sign * nyquist, color="0.4", linestyle="--", linewidth=0.8)
        left.text(high, sign * nyquist, rf"${'-' * (sign < 0)}\pi/T$ ", ha="right", va="bottom", **_SMALL)
    _plane(left, "s")
    left.set(xlim=(low, high), ylim=(-height, height), box_aspect=1)
    _marks(left, continuous)
    _z_plane(right, discrete.points, labelled=False)
    circle = _spiral(0, np.linspace(0, 2 * np.pi, 200))
    right.fill(circle.real, circle.imag, color=_MAIN, alpha=0.08, linewidth=0)
    _marks(right, discrete)
    for ax in axes:
        _legend(ax)


def response(axes: Sequence[Any], found: Response, time: str) -> None:
    above, below = axes
    several = found.samples.shape[1] > 1
    if found.final is not None:
        above.axhspan(*(found.final * (1 + side * found.band) for side in (-1, 1)), color="0.88", linewidth=0)
    if found.ceiling is not None:
        above.axhline(found.ceiling, color=_WARNING, linestyle="--", linewidth=1, label="limit")
    for i, samples in enumerate(found.samples.T):
        color, name = f"C{i}" if several else _MAIN, f"y_{{{i + 1}}}" if several else "y"
        if found.times is None:
            above.vlines(found.instants, 0, samples, color=color, linewidth=0.7)
        else:
            words = f"${name}(t)$" + " behind a zero-order hold" * (not found.is_exact and not i)
            above.plot(found.times, found.outputs[:, i], color=color, linewidth=1.3, label=words)
        label = None if several and found.times is not None else f"${name}(k)$"
        above.plot(found.instants, samples, "o", color=color, markersize=4.5 if len(samples) < 60 else 2, label=label)
    for i, inputs in enumerate(found.inputs.T):
        alone = found.inputs.shape[1] == 1
        below.step(
            found.instants,
            inputs,
            where="post",
            color=_SECOND if alone else f"C{i}",
            label=(found.law or None) if alone else f"$u_{{{i + 1}}}$",
        )
    for ax, label in ((above, "output"), (below, "held input")):
        ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        ax.set(ylabel=label, xlim=(found.instants[0], found.instants[-1]))
        _legend(ax)
    below.set_xlabel(time)


def against_period(
    axes: Sequence[Any], periods: Any, curves: Sequence[Mapping[str, Any]], marked: Mapping[float, str], name: str
) -> None:
    """`marked` has a label, which may be empty, for each pathological period."""
    for ax, group in zip(axes, curves, strict=True):
        for label, values in group.items():
            ax.plot(periods, values, linewidth=1.3, label=label)
        for i, period in enumerate(marked):
            words = "pathological" if ax is axes[0] and not i else None
            ax.axvline(period, color=_WARNING, linestyle=":", linewidth=1.1, label=words)
        sizes = np.abs(np.concatenate(list(group.values())))
        if np.nanmax(sizes) > 12 * (typical := np.nanpercentile(sizes, 70)) > 0:  # it has poles, or grows fast
            top, bottom = (np.nanmax(sign * np.concatenate(list(group.values()))) for sign in (1, -1))
            ax.set_ylim(*(sign * (np.clip(x, 0, 6 * typical) + typical / 2) for sign, x in ((-1, bottom), (1, top))))
        ax.axhline(0, color="0.6", linewidth=0.6, zorder=0)
        ax.set_xlim(0, periods[-1])
        _legend(ax)
    if 0 < len(marked) <= 8 and all(marked.values()):
        axes[-1].set_xticks([0, *marked], ["0", *marked.values()])
    axes[-1].set_xlabel(name)


def root_locus(ax: Any, roots: Roots, branches: Any, crossings: Mapping[complex, str], closed: Any = ()) -> None:
    """`branches` has a column for each pole of the loop."""
    near = [*roots.poles, *(x for x in roots.zeros if abs(x) < _FAR)]
    turning = [x for x in branches.flat if abs(x.imag) > 1e-6]
    turning = turning if all(abs(x) < _FAR for x in turning) else []
    _z_plane(ax, [*near, *turning, -1.3, 1.3, 1.3j], labelled=False)
    ax.plot(branches.real, branches.imag, color=_MAIN, linewidth=1.4, zorder=2)
    for place, label in crossings.items():
        ax.plot(place.real, place.imag, "o", color=_WARNING, markersize=4, zorder=5)
        ax.annotate(
            label, (place.real, place.imag), (5, 7), textcoords="offset points", fontsize=9, color=_WARNING, bbox=_CLEAR
        )
    if len(closed):
        ax.plot(np.real(closed), np.imag(closed), "s", color="0.1", markersize=5, label="closed loop", zorder=5)
    _marks(ax, roots)
    _legend(ax)


def frequency(
    axes: Sequence[Any], omega: Any, curves: Mapping[str, Any], crossovers: Sequence[tuple[float, str]], unit: str
) -> None:
    """The last frequency is pi/T. The first curve is the discrete one."""
    above, below = axes
    for (label, values), style in zip(
        curves.items(), ({"color": _MAIN}, {"color": _SECOND, "linestyle": "--"}), strict=False
    ):
        with np.errstate(divide="ignore"):
            above.semilogx(omega, 20 * np.log10(np.abs(values)), label=label, linewidth=1.3, **style)
        below.semilogx(omega, _phase(values), linewidth=1.3, **style)
    for (place, label), color in zip(crossovers, (_WARNING, "#2e8b57"), strict=False):
        for ax in axes:
            ax.axvline(place, color=color, linestyle=":", linewidth=2, zorder=3, label=label if ax is above else None)
    gains = 20 * np.log10(np.abs(next(iter(curves.values()))) + 1e-300)
    (low, high), typical = above.get_ylim(), np.median(np.interp(np.geomspace(*omega[[0, -1]]), omega, gains))
    above.set_ylim(
        max(low, typical - 130), min(high, max(typical + 80, gains[0] + 5))
    )  # a root on the circle has no end
    below.yaxis.get_major_locator().set_params(steps=[1, 1.5, 3, 4.5, 9, 10])
    for ax, label in ((above, "gain, dB"), (below, "phase, degrees")):
        ax.axvline(omega[-1], color="0.2", linewidth=1)
        ax.grid(which="both", color="0.92", linewidth=0.6)
        ax.set(ylabel=label, xlim=(omega[0], 1.5 * omega[-1]), axisbelow=True)
    below.annotate(r"$\pi/T$", (omega[-1], 1), (3, -12), xycoords=("data", "axes fraction"), textcoords="offset points")
    below.set_xlabel(unit)
    _legend(above)


def _phase(values: Any) -> Any:
    """Return it unwrapped, starting between -280 and 80 degrees."""
    angles = np.unwrap(np.angle(values))
    return np.degrees(angles - 2 * np.pi * (angles[0] > np.pi / 2 - 0.2))
