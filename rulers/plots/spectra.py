"""Figures of estimated spectra and of simulations."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rulers.estimation.scenario import Scenario
from rulers.estimation.simulation import FALSE_ALARM_RATES, Case
from rulers.estimation.spectrum import Spectrum
from rulers.plots.figure import BLUE, COLOURS, GREY, RED, figure, literal

_LINE_STYLES: tuple[Any, ...] = ("-", "--", ":", "-.")
_PREFIXES = ((1e9, "G"), (1e6, "M"), (1e3, "k"), (0, ""))


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _linear_panel(
    axes: Axes, x: np.ndarray, power: np.ndarray, reference: np.ndarray | None, name: str
) -> None:
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(x, power, color=BLUE, linewidth=0.8, label="CAP")
    if reference is not None:
        axes.plot(x, reference, color="black", linewidth=0.6, label=name)
    axes.margins(x=0)


def plot_spectrum(
    spectrum: Spectrum, clusters: Sequence[Spectrum], angles: bool, path: str | Path
) -> None:
    """The CAP on a linear scale and in dB, where negative bins are marked rather than dropped."""
    x, label = spectrum.frequency, "frequency (cycles a sample)"
    if angles:
        x, label = spectrum.angle, "angle (degrees)"
    elif spectrum.sample_rate != 1:
        scale, prefix = next(pair for pair in _PREFIXES if np.abs(x).max() >= pair[0])
        x, label = x / (scale or 1), f"frequency ({prefix}Hz)"
    power = spectrum.power
    with figure(path, 7, 4.4) as drawn:
        upper, lower = drawn.subplots(2, sharex=True)
        if spectrum.standard_error is not None:
            spread = 2 * spectrum.standard_error
            upper.fill_between(
                x,
                power - spread,
                power + spread,
                color=BLUE,
                alpha=0.25,
                linewidth=0,
                label="± 2 standard errors",
            )
        for number, cluster in enumerate(clusters):
            upper.plot(
                x,
                cluster.power,
                color=COLOURS[2],
                linewidth=0.4,
                alpha=0.6,
                label=None if number else "each cluster",
            )
        _linear_panel(upper, x, power, spectrum.nap, "NAP")
        upper.set(ylabel="power density", title=f"{spectrum.snapshots:,} snapshots")
        upper.legend()
        lower.plot(x, _decibels(power), ".-", color=BLUE, linewidth=0.8, markersize=2)
        if spectrum.nap is not None:
            lower.plot(x, _decibels(spectrum.nap), color="black", linewidth=0.6)
        if spectrum.negative_share:
            share = f"negative bins ({spectrum.negative_share:.0%}), drawn at their magnitude"
            lower.plot(x, _decibels(-power), "v", color=RED, markersize=2.5, label=share)
            lower.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        lower.set(xlabel=label, ylabel="power density (dB)")


def _curves(axes: Axes, scenario: Scenario, cases: Sequence[Case]) -> None:
    """One colour for each design and one line style for each condition, with a key to both."""
    detecting = scenario.detection is not None
    by_rate = len(scenario.sensors) == 1

    def condition(case: Case) -> str:
        sensors = f", {case.sensors} sensors" if detecting else ""
        return f"noise {case.noise_dbm:g} dBm{sensors}"

    colours = dict(zip(dict.fromkeys(case.sampler.name for case in cases), cycle(COLOURS)))
    styles = dict(zip(dict.fromkeys(map(condition, cases)), cycle(_LINE_STYLES)))
    for name, colour in colours.items():
        for setting, style in styles.items():
            series = [
                case for case in cases if (case.sampler.name, condition(case)) == (name, setting)
            ]
            if detecting:
                for case in series:
                    axes.semilogx(FALSE_ALARM_RATES, case.detection_rates, style, color=colour)
                continue
            x = [
                case.sampler.design.compression_rate if by_rate else case.sensors for case in series
            ]
            axes.semilogy(
                x, [case.nmse for case in series], style, color=colour, marker="o", markersize=3
            )
            if series[0].predicted_nmse is not None:
                axes.plot(
                    x,
                    [case.predicted_nmse or 0 for case in series],
                    "s",
                    color=colour,
                    fillstyle="none",
                    markersize=6,
                )
    key = [Line2D([], [], color=colour, label=literal(name)) for name, colour in colours.items()]
    key += [
        Line2D([], [], color=GREY, linestyle=style, label=text) for text, style in styles.items()
    ]
    if cases[0].predicted_nmse is not None:
        key.append(
            Line2D(
                [],
                [],
                color=GREY,
                linestyle="",
                marker="s",
                fillstyle="none",
                label=r"analytical, $V/\tau$",
            )
        )
    axes.legend(handles=key, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.grid(color="#E5E5E5", linewidth=0.5)
    if detecting:
        axes.set(xlabel="false alarm rate", ylabel="detection rate", xlim=(FALSE_ALARM_RATES[0], 1))
    else:
        axes.set(
            xlabel="compression rate $M/N$" if by_rate else r"sensors a cluster, $\tau$",
            ylabel="NMSE",
        )


def plot_simulation(scenario: Scenario, cases: Sequence[Case], path: str | Path) -> None:
    """One run's spectrum with the first design, above the NMSE or ROC curves of all runs."""
    example = max(cases[: len(scenario.sensors)], key=lambda case: case.sensors)
    with figure(path, 7, 5) as drawn:
        grid = drawn.add_gridspec(2, height_ratios=(1, 1.4))
        upper, lower = (drawn.add_subfigure(grid[row]).subplots() for row in range(2))
        frequency = np.fft.fftshift(2 * np.fft.fftfreq(scenario.samples))
        _linear_panel(
            upper, frequency, *example.example, "NAP" if scenario.reference == "nap" else "true"
        )
        upper.lines[1].set_label(
            f"{literal(example.sampler.name)}; {example.sensors} sensors, one run"
        )
        upper.set(xlabel=r"frequency ($\pi$ rad a sample)", ylabel="power (mW)")
        upper.set_title(literal(scenario.title), pad=18)
        upper.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
        _curves(lower, scenario, cases)
