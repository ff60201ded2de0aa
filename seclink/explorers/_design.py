"""The design explorer."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.ndimage import zoom

from .._analysis.analyze import analyze
from .._model.arrays import Array
from .._model.buffer import Buffer
from .._model.links import from_db, to_db
from .._model.metrics import PROBABILITIES
from .._model.network import Network
from .._optimization.optimize import optimize
from .._optimization.results import Infeasible, Optimum
from ..plots import LABELS
from ._builtin import ModelExplorer, Show, Start, in_words, shade
from ._controls import Number, Scale, ValueMenu, round_up
from ._explorer import Explorer
from ._setting import LINKS, SIZE, PaperPolicy, Setting, awareness, caption, keywords, rate_choice

Arguments = dict[str, Any]  # those of `optimize`

_POINTS, _FINER = 41, 7  # thresholds a side of the map, and how much finer it is drawn
_RATE_SHARES = np.linspace(0.01, 1, 24)[:, None, None] ** 2  # of the most that the thresholds can carry
_BARS = ("paper's capacity (10)", "paper's throughput (14)", "delivered rate", "secure delivered rate")
_GOALS = {
    "most SOC (P1)": "soc", "least SOP (P2)": "sop", "most EST (P3)": "tau_rb",
    "most delivered": "delivered", "most secure delivered": "secure_delivered",
}  # fmt: skip
_PROBABILITY, _SLOTS = Scale(1e-6, 1, 0.05, 1e-100, 1, log=True), Scale(1, 100, 1, 1, 1e6, none=1)


def _words(limit: str) -> str:
    return LABELS[limit].words if limit in LABELS else in_words(limit)  # an equality names two metrics


def _advice(failure: Infeasible) -> str:
    changes = [
        f"{'lower' if name == 'soc' else 'raise'} the limit on the {_words(name)} past {level:.3g}"
        for name, level in failure.remedies.items()
        if name in LABELS and level < (0.99 if name in PROBABILITIES else np.inf)
    ]
    advice = ", or ".join(changes) or "strengthen the legitimate links, weaken Eve's or change Rₐ"
    limits = " together with that on the ".join(map(_words, failure.conflict))
    return f"No design meets the limit on the {limits}: {advice}"


def _window(optimum: float, mean: float, unbounded: bool) -> tuple[float, float]:
    """The range of a threshold's axis, in dB: around its best value and its link's mean."""
    held = [mean, mean + 10 if unbounded else optimum]
    return 10 * np.floor(min(held) / 10 - 0.1) - 5, 10 * np.ceil(max(held) / 10 - 0.1) + 5


def _margin(more: Array | float, less: Array | float) -> Array:
    """The room that `more >= less` leaves, from -1 to 1. Unlike a yes or a no, it can be interpolated."""
    return np.tanh(np.log(np.clip(more, 1e-100, 1e100) / np.clip(less, 1e-100, 1e100)))


def _quality(setting: Setting, arguments: Arguments, best: Optimum, alpha: Array, beta: Array) -> Array:
    """As [beta, alpha], how near the best feasible rate comes to the optimum; NaN where no rate is feasible."""
    scheme, buffer, limits = type(best.policy), arguments.get("buffer"), dict(arguments["at_most"])
    most = np.minimum(np.log1p(np.minimum(alpha, beta[:, None])) / np.log(2), arguments.get("ra", 100))
    grid = replace(setting, alpha=alpha, beta=beta[:, None], rs=most * _RATE_SHARES)
    found, margins = analyze(*grid.model(scheme), buffer=buffer), []
    if late := limits.pop("late", None):  # slow to compute, but the same at every rate
        timed = analyze(*replace(grid, rs=0).model(scheme), buffer=buffer, deadline=arguments["deadline"])
        margins.append(_margin(late, timed.late))
    # Each goal has one limit that depends on the rate. `room` is its margin, as [rate, beta, alpha].
    if "equal" in arguments:
        room = _margin(found.tau_ar, found.tau_rb)
        margins.append(-room.min(axis=0))
    elif "sop" in limits:
        room = _margin(limits.pop("sop"), found.sop)
    else:
        room = _margin(found.soc, arguments["at_least"]["soc"])
    margins += [room.max(axis=0), *(_margin(level, found[name])[0] for name, level in limits.items())]
    ratio = np.maximum(found[best.goal], 1e-100) / max(best.value, 1e-100)
    ratio = 1 / ratio if "minimize" in arguments else ratio
    # The best rate is one of the grid's, or lies between two of them where that limit is just met.
    crossed = room[:-1] * room[1:] < 0
    between = ratio[:-1] + np.diff(ratio, axis=0) * room[:-1] / np.where(crossed, -np.diff(room, axis=0), 1)
    # Where no rate meets it, the nearest one stands in, so that the shading is smooth up to the region's edge.
    nearest = (abs(room) == abs(room).min(axis=0)) & ~crossed.any(axis=0)
    allowed = nearest if "equal" in arguments else nearest | (room >= 0)
    quality = np.concatenate([between * crossed, ratio * allowed]).max(axis=0).clip(0, 1)
    fine, *fine_margins = (zoom(field, _FINER, order=1) for field in (quality, *margins))
    return np.where(np.min(fine_margins, axis=0) >= -1e-12, fine, np.nan)


class Design(ModelExplorer):
    _title = "Design: the best thresholds and rate, and what Bob receives"

    def _build(self) -> None:
        plane = self._map((0.08, 0.15, 0.32, 0.76), "goal, relative to the optimum")
        plane.set(xlabel=LABELS["alpha"].typeset("dB"), ylabel=LABELS["beta"].typeset("dB"))
        plane.set_title("Feasible thresholds; ★ optimum")
        plane.locator_params(nbins=8, steps=[1, 2, 5, 10])
        rates = self.figure.add_axes((0.53, 0.15, 0.45, 0.76), yticks=[], ylim=(3.4, -0.7))
        rates.set(title="Only the grey bar counts slots with nothing to send", xlabel="rate (bit/s/Hz)")
        rates.grid(False)

    def _arguments(self) -> Arguments:
        now = self._values()
        goal, limited = now["goal"], ["p_idle", "delay", "late"] if now["deadline"] else ["p_idle", "delay"]
        found: Arguments = {"maximize": goal}
        if goal == "sop":
            found = {"minimize": goal, "at_least": {"soc": now["soc"]}}
        elif goal == "tau_rb":
            found["equal"] = ("tau_ar", "tau_rb")
        else:
            limited.insert(0, "sop")
        found["at_most"] = {name: now[name] for name in limited if now[name] is not None}
        found |= {"ra": now["ra"] if now["fixed"] else None, "deadline": now["deadline"]}
        found["buffer"] = Buffer(now["size"], now["aware"]) if now["size"] else None
        return {name: value for name, value in found.items() if value is not None}

    def _update(self, setting: Setting, *panels: Axes) -> str:
        arguments, (plane, rates) = self._arguments(), panels
        self._script = [
            f"net = {setting.network_code()}",
            f"best = sl.optimize(net, {keywords(**arguments).replace('Buffer', 'sl.Buffer')})",
            "print(best, best.metrics, best.metrics.delivered * (1 - best.metrics.sop_hop2))  # the last is (14)",
        ]
        for name in ("sop", "late", "soc"):
            self.controls[name].disabled = name not in arguments["at_most"] | arguments.get("at_least", {})
        self.controls["aware"].disabled = "buffer" not in arguments
        try:
            best = optimize(setting.network(), **arguments, progress=False)
        except Infeasible as failure:
            raise ValueError(_advice(failure)) from None
        assert isinstance(best, Optimum)  # every control holds one number
        binding = f"Binding: {', '.join(map(_words, best.binding)) or 'no limit'}."
        if best.degenerate:
            raise ValueError(
                f"No design is of use, as the best sends next to nothing. Loosen a limit. {binding}"
            )
        design, exact = best.policy._numbers(), best.metrics
        alpha, beta = float(to_db(design["alpha"])), float(to_db(design["beta"]))
        xlim = _window(alpha, float(setting.ar), "alpha" in best.unbounded)
        ylim = _window(beta, float(setting.rb), "beta" in best.unbounded)
        alphas, betas = (np.asarray(from_db(np.linspace(*ends, _POINTS))) for ends in (xlim, ylim))
        quality = _quality(setting, arguments, best, alphas, betas)
        plane.set(xlim=xlim, ylim=ylim)
        shade(plane, quality, (*xlim, *ylim))
        star = np.clip(alpha, *xlim), np.clip(beta, *ylim)
        plane.plot(*star, "k*", label="optimum", mec="w", ms=14, clip_on=False)
        rates.set_xlim(0, 1.2 * round_up(exact.soc))
        widths = exact.soc, exact.delivered * (1 - exact.sop_hop2), exact.delivered, exact.secure_delivered
        for k, (words, width) in enumerate(zip(_BARS, map(float, widths), strict=True)):
            rates.fill([0, width, width, 0], k + np.repeat([-0.18, 0.18], 2), fc="C0" if k else "0.7")
            rates.text(0, k - 0.28, f" {words}: {width:.3g}")
        sentences = [
            f"The best {best.goal} is {best.value:.3g}, at α = {design['alpha']:.3g} ({alpha:.1f} dB), "
            f"β = {design['beta']:.3g} ({beta:.1f} dB) and Rₛ = {design['rs']:.3g}.",
            binding,
            *best.notes,
            f"The mean delay is {exact.delay:.3g} slots." if exact.delay < np.inf else "",
            f"The {LABELS['late'].words} is {exact.late:.3g}." if "deadline" in arguments else "",
            "The feasible region is too thin to show on the map." if np.isnan(quality).all() else "",
        ]
        return " ".join(filter(None, sentences))


def design(
    network: Network | None = None, policy: PaperPolicy | None = None, *, show: Show = None, **start: Start
) -> Explorer:
    """The best design for a goal and limits, and what Bob receives from it. `policy` sets only Alice's rate.

    {parameters}

    Examples
    --------
    >>> explorer = design(show=["goal", "sop"], goal="soc", sop=0.1, p_idle=0.3)
    """
    setting = Setting(ra=3).given(network, policy)
    controls = setting.controls(*LINKS) | {
        "fixed": rate_choice(policy),
        **setting.controls("ra"),
        "goal": ValueMenu("goal", _GOALS),
        "sop": Number(caption("sop", "≤"), 0.1, _PROBABILITY),
        "p_idle": Number(caption("p_idle", "≤"), 0.3, Scale(0.02, 1, 0.01, 1e-9, 1)),
        "soc": Number(caption("soc", "≥"), 0.3, Scale(0.05, 3, 0.05, 0, 30)),
        "size": Number(caption("size"), None, SIZE._replace(none=1)),
        "aware": awareness(),
        "delay": Number(caption("delay", "≤"), None, _SLOTS),
        "deadline": Number(caption("deadline"), None, _SLOTS._replace(most=1000, whole=True)),
        "late": Number(caption("late", "≤"), 0.01, _PROBABILITY),
    }
    return Design(setting, controls, show, start)
