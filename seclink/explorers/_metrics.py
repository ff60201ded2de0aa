"""The metrics explorer."""

from dataclasses import replace

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

from .._analysis.analyze import analyze
from .._model.arrays import Array
from .._model.metrics import metric_names
from .._model.network import Network
from .._model.policies.scores import required_snr
from .._simulation.results import Estimate
from .._simulation.simulate import simulate
from ..plots import LABELS, markers
from ._builtin import ModelExplorer, Show, Start, note
from ._controls import ValueMenu, round_up
from ._explorer import Explorer
from ._setting import LINKS, RATES, SCALES, PaperPolicy, Setting

_SLOTS = 10**6
_TIGHT: dict = {"labelspacing": 0.1, "columnspacing": 0.6, "handlelength": 1.2}
_UNSTABLE = "The queue is unstable: raise α or lower β."


def _vertical(metric: str, curves: Array, now: Array) -> tuple[str, tuple[float, float]]:
    """The scale and limits. A curve that dives to 0 or soars to infinity is followed for a few decades only."""
    shown, marked = (values[np.isfinite(values) & (values > 1e-290)] for values in (curves, now))
    if not shown.size:
        return "linear", (-0.02, 1)
    if metric.startswith("sop"):
        low = np.floor(np.log10(0.9 * max(shown.min(), 1e-6 * marked.min(initial=shown.max()))))
        high = np.ceil(np.log10(shown.max()))
        return "log", (10**low, 10 ** (high + (high - low) / 40))
    if metric == "delay" and shown.max() > 20:
        return "log", (0.9, round_up(min(1.05 * shown.max(), 100 * marked.max(initial=shown.min()))))
    top = round_up(shown.max())
    return "linear", (-0.02 * top, 1.04 * top)


def _why_empty(metric: str, setting: Setting, curve: Array, limits: tuple[float, float]) -> str:
    if np.isinf(curve).all():
        return _UNSTABLE
    if curve.max() > 1e-290:
        return "" if any(curve == curve.clip(*limits)) else "The whole curve is beyond this axis."
    if metric.startswith("sop") and None in (setting.ae, setting.re):
        return "0 throughout: Eve does not hear."
    return "0 throughout, as Rₛ is 0." if setting.rs == 0 and LABELS[metric].unit else "Too small to draw."


def _mark(axes: Axes, x: Array, estimate: Estimate) -> set[str]:
    """Draw simulated points, and return a sentence on each kind that has no marker with an interval."""
    x, value, low, high = np.broadcast_arrays(x, estimate.value, estimate.low, estimate.high)
    unseen = (value == 0) & (high > 0)
    markers(axes, x[~unseen], Estimate(value[~unseen], low[~unseen], high[~unseen]), "k")
    bounds = high[unseen].clip(*axes.get_ylim())
    axes.plot(x[unseen], bounds, "kv", mfc="white", label="_unseen", clip_on=False)
    kinds = {
        "At ▽ no event occurred, so it marks an upper bound.": unseen,
        "At an arrow the run did not settle, so its interval has no upper end.": np.isinf(high)
        & (value >= 0),
        "Points with no finite estimate have no marker.": ~np.isfinite(value),
    }
    return {words for words, points in kinds.items() if points.any()}


class MetricCurves(ModelExplorer):
    _title = "Metrics: any metric against any parameter"
    _pressed = False

    def _build(self) -> list[widgets.Button]:
        for left, title in ((0.105, "Adaptive rate"), (0.605, "Fixed rate")):
            self.figure.add_axes((left, 0.15, 0.38, 0.74), title=title)
        self.simulate_button = widgets.Button(description="Simulate")
        self.simulate_button.on_click(self._overlay)
        return [self.simulate_button]

    def _overlay(self, _: widgets.Button) -> None:
        self._pressed = True
        self._redraw()

    def _valid_part(self, setting: Setting, against: str) -> Array:
        """For each rate, values of the swept parameter over the part of its range that the others allow."""
        control, need = self.controls[against], required_snr(setting.rs)
        ends = [end for end in (control.min, control.max, control.value) if end is not None]
        low = max(min(ends), {"alpha": need, "beta": need, "ra": setting.rs}.get(against, -np.inf))
        high = np.full(2, max(*ends, 2 * low))
        if against == "rs":
            high = high.clip(max=np.log1p(min(setting.alpha, setting.beta)) / np.log(2))
            high[1] = min(high[1], setting.ra)
        return np.linspace(low, high, 161).T

    def _update(self, setting: Setting, *panels: Axes) -> str:
        simulating, self._pressed = self._pressed, False
        metric, against = self.controls["metric"].value, self.controls["against"].value
        calls = (f"print(sl.analyze(net, {setting.policy_code(scheme)}).{metric})" for scheme in RATES)
        self._script = [f"net = {setting.network_code()}", *calls]
        now = np.array([analyze(*setting.model(scheme))[metric] for scheme in RATES])
        x, y = self._valid_part(setting, against), np.empty((2, 161))
        for k, scheme in enumerate(RATES):
            y[k] = analyze(*replace(setting, **{against: x[k]}).model(scheme))[metric]
        scale, ylim = _vertical(metric, np.append(y, now), now)
        left, right = np.floor(x.min()), min(np.ceil(2 * x.max()) / 2, round_up(x.max()))
        label, across = LABELS[metric], LABELS[against].typeset("dB" if against in LINKS else None)
        remarks = {_UNSTABLE} if np.inf in now else set()
        for k, axes in enumerate(panels):
            axes.set(xlabel=across, xlim=(left - (right - left) / 50, right + (right - left) / 50))
            axes.set(ylabel=label.typeset().replace(" (bit", "\n(bit"), yscale=scale, ylim=ylim)
            if scale == "linear":  # the default puts a power of ten where the title is
                axes.yaxis.set_major_formatter("{x:g}")
            axes.plot(x[1 - k], y[1 - k], ":", label="the other rate", color="0.55", lw=1.2)
            axes.plot(x[k], y[k], f"C{k}-", label="closed form")
            axes.plot(np.array([getattr(setting, against)], float), now[k], f"C{k}D", label="current setting")
            if simulating:
                places = x[k, ::20].round(2).clip(*x[k, [0, -1]])
                swept = replace(setting, **{against: places})
                run = simulate(*swept.model(RATES[k]), slots=_SLOTS, seed=1, progress=False)
                remarks |= _mark(axes, places, run[metric])
                model = f"{swept.network_code()}, {swept.policy_code(RATES[k])}"
                self._script.append(f"print(sl.simulate({model}, slots={_SLOTS}, seed=1).{metric})")
            note(axes, _why_empty(metric, setting, y[k], ylim))
            if not axes.get_legend():  # outside the axes, so that it is drawn once and never hides a curve
                axes.plot([], [], "ko", mfc="none", label="simulated, 95%")
                axes.legend(loc=(0.39, 1), ncols=2, fontsize=7.5, **_TIGHT)
        adaptive, fixed = (f"{at:.3g} {label.unit}".strip() if at < np.inf else "unbounded" for at in now)
        sentence = (
            f"By the closed form, the {label.words} is {adaptive} at adaptive rate and {fixed} at fixed rate."
        )
        if simulating:
            sentence += f" The open markers are simulated, over {_SLOTS:,} slots each."
        return " ".join([sentence, *sorted(remarks)])


def metrics(
    network: Network | None = None, policy: PaperPolicy | None = None, *, show: Show = None, **start: Start
) -> Explorer:
    """Any metric against any parameter, adaptive rate beside fixed, with simulation on request.

    {parameters}

    Examples
    --------
    >>> explorer = metrics(show=["ae", "re"], metric="sop", against="rs", alpha=7, beta=8, rs=2, ra=4)
    """
    setting = Setting().given(network, policy)
    choices = {
        "metric": ValueMenu("plot", {LABELS[name].words: name for name in metric_names(timed=False)}),
        "against": ValueMenu("against", {LABELS[name].words: name for name in SCALES}),
    }
    start = {"metric": "sop", "against": "rs"} | start
    return MetricCurves(setting, choices | setting.controls(*SCALES), show, start)
