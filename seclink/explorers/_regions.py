"""The decision-regions explorer."""

import numpy as np
from matplotlib.axes import Axes

from .._analysis.analyze import analyze
from .._model.network import Network
from .._model.policies.scores import ALICE, IDLE, RELAY, required_snr
from ._builtin import ModelExplorer, Show, Start
from ._controls import round_up
from ._explorer import Explorer
from ._setting import RATES, PaperPolicy, Setting

# The same draws at every setting, so that slots change colour instead of jumping about.
_DRAWS = np.random.default_rng(0).standard_exponential((2, 500))
_LOOKS = {ALICE: ("Alice", "C0o"), RELAY: ("relay", "C1^"), IDLE: ("idle", "kx")}


def _axis(mean: float, low: float, high: float, log: bool) -> tuple[float, float]:
    """Limits that hold most slots, and the thresholds from `low` to `high`."""
    if log:
        return 0.1 / 10 ** np.ceil(-np.log10(min(mean, low))), 10 ** np.ceil(np.log10(4 * max(mean, high)))
    return 0, round_up(max(2.5 * mean, 1.25 * high))


class DecisionRegions(ModelExplorer):
    _title = "Decision regions: who sends, given the two legitimate SNRs"

    def _build(self) -> None:
        for left, title in ((0.08, "Algorithm 1: adaptive rate"), (0.58, "Algorithm 2: fixed rate")):
            axes = self.figure.add_axes((left, 0.15, 0.285, 0.76), title=title)
            axes.set_xlabel(r"Alice–relay SNR $\gamma_{ar}$ (linear)")
            axes.set_ylabel(r"relay–Bob SNR $\gamma_{rb}$ (linear)")
            axes.grid(False)

    def _update(self, setting: Setting, *panels: Axes) -> str:
        calls = (f"print(sl.analyze(net, {setting.policy_code(scheme)}))" for scheme in RATES)
        self._script = [f"net = {setting.network_code()}", *calls]
        network, policies = setting.network(), [setting.policy(scheme) for scheme in RATES]
        means = np.array([network.ar, network.rb])
        ar, rb = _DRAWS * means[:, None]
        alpha, beta, need = float(setting.alpha), float(setting.beta), float(required_snr(setting.ra))
        # On linear axes, the smaller of two very unlike scales would vanish into the corner.
        log = max(abs(np.log(means / [max(alpha, need), beta]))) > np.log(25)
        xlim, ylim = _axis(means[0], alpha, max(alpha, need), log), _axis(means[1], beta, beta, log)
        scale = "log" if log else "linear"
        for axes, policy, floor in zip(panels, policies, (alpha, max(alpha, need)), strict=True):
            axes.set(xscale=scale, yscale=scale, xlim=xlim, ylim=ylim)
            decision, exact, top = policy.decide(ar=ar, rb=rb), analyze(network, policy), beta * floor / alpha
            for sender, (name, style) in _LOOKS.items():
                axes.plot(ar[decision == sender], rb[decision == sender], style, label=name, ms=3, alpha=0.6)
            axes.fill([alpha, floor, floor], [beta, beta, top], fc="none", ec="C1", hatch="////")
            axes.plot([xlim[0], floor], [beta, beta], "k-", lw=1)
            axes.plot([floor, floor, xlim[1]], [ylim[0], top, beta * xlim[1] / alpha], "k-", lw=1)
            percentages = f"{exact.p_alice:.1%}\n{exact.p_relay:.1%}\n{exact.p_idle:.1%}"
            beside_legend: dict = {"transform": axes.transAxes, "ha": "right", "va": "top"}
            axes.text(1.46, 0.96, percentages, size=9, linespacing=1.55, **beside_legend)
            if not axes.get_legend():
                axes.legend(loc="upper left", bbox_to_anchor=(0.96, 1), markerscale=1.6, handletextpad=-0.2)
        sentence = f"α is at least 2^Rₐ − 1 = {need:.3g}, so both algorithms decide alike."
        if alpha < need:
            sentence = (
                f"α is below 2^Rₐ − 1 = {need:.3g}, so at fixed rate the hatched triangle goes to the relay."
            )
        hidden = np.count_nonzero((ar != ar.clip(*xlim)) | (rb != rb.clip(*ylim)))
        return f"{sentence} The probabilities are exact; {hidden} of {len(ar)} sampled slots lie beyond the axes."


def decision_regions(
    network: Network | None = None, policy: PaperPolicy | None = None, *, show: Show = None, **start: Start
) -> Explorer:
    """Who sends at each pair of SNRs under both algorithms, with sampled slots and the exact probabilities.

    {parameters}

    Examples
    --------
    >>> explorer = decision_regions(show=["alpha", "beta"], ar=5, rb=10, alpha=7, beta=8, rs=2, ra=4)
    """
    setting = Setting().given(network, policy)
    # Eve has no say in the decisions, so her links appear only in the script.
    return DecisionRegions(setting, setting.controls("ar", "rb", "alpha", "beta", "rs", "ra"), show, start)
