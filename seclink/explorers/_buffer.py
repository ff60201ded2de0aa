"""The buffer explorer."""

import numpy as np
from matplotlib.axes import Axes

from .._analysis.analyze import analyze
from .._analysis.occupancy import occupancy
from .._model.buffer import Buffer
from .._model.network import Network
from .._simulation.replay import replay
from ..plots import LABELS
from ._builtin import ModelExplorer, Show, Start, note
from ._controls import Number, round_up
from ._explorer import Explorer
from ._setting import RATES, SCALES, SIZE, PaperPolicy, Setting, awareness, caption, rate_choice

_SLOTS = 600
_DRAWS = np.random.default_rng(0).standard_exponential((2, _SLOTS))
_UNLIMITED = 10**12  # a size and not None, since only a finite buffer can be aware


class BufferSizing(ModelExplorer):
    _title = "Buffer: how much a finite queue delivers, and how late"

    def _build(self) -> None:
        add = self.figure.add_axes
        add((0.065, 0.15, 0.28, 0.76), title="Queue trace", xlabel="slot", ylabel="packets held")
        add((0.375, 0.15, 0.105, 0.76), title="Occupancy", xlabel="probability", yticklabels=[])
        add((0.6, 0.52, 0.385, 0.39), ylabel="rate (bit/s/Hz)", xticklabels=[])
        add(
            (0.6, 0.15, 0.385, 0.3),
            xlabel=LABELS["size"].typeset(),
            ylabel="mean delay\n(slots)",
            yscale="log",
        )
        for axes in self.figure.axes[:2]:
            axes.locator_params("y", integer=True)
        self.figure.axes[1].xaxis.set_major_formatter("{x:g}")
        self.figure.axes[2].yaxis.set_major_formatter("{x:g}")

    def _update(self, setting: Setting, *panels: Axes) -> str:
        size, aware, fixed = (self.controls[name].value for name in ("size", "aware", "fixed"))
        self._script = [
            f"net, policy = {setting.network_code()}, {setting.policy_code(RATES[fixed])}",
            f"buffer, unlimited = sl.Buffer({size}, {aware=}), sl.Buffer({_UNLIMITED:g}, {aware=})",
            "print(sl.analyze(net, policy, buffer=buffer), sl.occupancy(net, policy, buffer=buffer))",
            "print(sl.analyze(net, policy, buffer=unlimited).delivered)",
        ]
        network, policy = setting.model(RATES[fixed])
        ar, rb = _DRAWS * np.array([[network.ar], [network.rb]])
        queue = replay(policy, ar=ar, rb=rb, ae=None, re=None, buffer=Buffer(size, aware)).queue
        held = occupancy(network, policy, buffer=Buffer(size, aware))
        sizes = np.arange(1, max(size, SIZE.high) + 1)
        probabilities = np.asarray(held.probability(np.arange(size + 1)))
        exact = analyze(network, policy, buffer=Buffer(np.append(sizes, _UNLIMITED), aware))
        delivered, secure, delay = np.array([exact.delivered, exact.secure_delivered, exact.delay])[:, :-1]
        unlimited = np.asarray(exact.delivered)[-1]

        trace, bars, rates, delays = panels
        # A starved queue gets an axis of its own size, and any other the size of the buffer.
        starved = size > 10 and queue.max() <= 5 and probabilities[:6].sum() > 0.999
        packets = 5 if starved else 5 * np.ceil(size / 5)
        trace.set(xlim=(0, _SLOTS), ylim=(-0.5 - packets / 50, 0.5 + 1.02 * packets))
        trace.plot(queue, "C0-", label="_trace", lw=1, drawstyle="steps-post")
        trace.axhline(size, color="0.4", ls="--", lw=1)
        note(trace, "" if queue.any() else f"No packet reaches the relay\nin these {_SLOTS} slots.")
        most = round_up(0.999 * probabilities.max())
        bars.set(xlim=(0, most), xticks=[0, most], ylim=trace.get_ylim())
        # The bars and their gaps are one artist, which is quick to draw.
        edges = (np.arange(size + 1)[:, None] + [-0.4, 0.4]).ravel()
        heights = np.c_[probabilities, 0 * probabilities].ravel()[:-1]
        bars.stairs(heights, edges, orientation="horizontal", fill=True, fc="C0")
        rates.set(xlim=(0, 1.03 * sizes[-1]), ylim=(0, 1.08 * round_up(max(unlimited, *delivered))))
        rates.axhline(unlimited, color="k", ls=":", lw=1.2, label="unlimited buffer")
        rates.plot(sizes, delivered, "C0D-", markevery=[size - 1], label="delivered")
        rates.plot(sizes, secure, "C2D--", markevery=[size - 1], label="secure")
        note(rates, "" if setting.rs else "Rₛ is 0, so packets carry nothing.")
        if not rates.get_legend():
            rates.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderpad=0, columnspacing=1)
        delays.set(xlim=rates.get_xlim(), ylim=(0.8, 10 ** np.ceil(np.log10(min(1.2 * delay.max(), 1e100)))))
        delays.plot(sizes, delay, "C1D-", markevery=[size - 1], label="_delay")
        comparison = ""
        if unlimited:
            comparison = f", {delivered[size - 1] / unlimited:.1%} of an unlimited buffer's {unlimited:.3g}"
        return (
            f"Bob receives {delivered[size - 1]:.3g} bit/s/Hz{comparison}. Of that, {secure[size - 1]:.3g} is secure. "
            f"The mean delay is {delay[size - 1]:.3g} slots. "
            f"The buffer is empty in {held.empty:.1%} of slots and full in {held.full:.1%}."
        )


def buffer(
    network: Network | None = None, policy: PaperPolicy | None = None, *, show: Show = None, **start: Start
) -> Explorer:
    """A finite buffer: its trace and occupancy, and its rate and delay against its size.

    {parameters}

    Examples
    --------
    >>> explorer = buffer(show=["size", "aware"], size=10, alpha=2, beta=6.4, rs=1)  # nearly balanced
    """
    setting = Setting(alpha=2, beta=6.4, rs=1).given(network, policy)
    controls: dict = {"size": Number(caption("size"), 10, SIZE), "aware": awareness()}
    controls |= setting.controls(*SCALES) | {"fixed": rate_choice(policy)}
    return BufferSizing(setting, controls, show, start)
