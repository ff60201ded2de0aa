"""The placement explorer."""

import numpy as np
from matplotlib.axes import Axes

from .._model.buffer import Buffer
from .._model.policies.strongest_link import MaxLink, MaxRatio
from .._model.policies.thresholds import AdaptiveRate, FixedRate
from ..plots import LABELS
from ._builtin import ModelExplorer, Show, Start, note, shade
from ._controls import Number, Scale, ValueMenu, assign, round_up
from ._explorer import Explorer
from ._setting import PaperPolicy, Setting, awareness, caption, keywords, literal, scheme_of
from ._site import ALICE_PLACE, AREA, BOB_PLACE, Place, Site, survey

_SCHEMES = {"Algorithm 1": AdaptiveRate, "Algorithm 2": FixedRate, "max-link": MaxLink, "max-ratio": MaxRatio}
_MOST_RELAYS = 4
_NODES = {"Alice": "ks", "Bob": "ks", "Eve": "C1X", "relay": "C0o"}


class Placement(ModelExplorer):
    _title = "Placement: where the relay should stand"

    def _build(self) -> None:
        plane = self._map((0.08, 0.15, 0.325, 0.76), "rate, relative to the best")
        plane.set(title="Places for the relay; ★ best", aspect="equal", xlabel="x (m)", ylabel="y (m)")
        rates = self.figure.add_axes((0.6, 0.15, 0.385, 0.76), title="At the relay's place")
        rates.set(xlabel=LABELS["relays"].words, ylabel=LABELS["secure_delivered"].typeset())
        rates.set(xticks=range(1, _MOST_RELAYS + 1), xlim=(0.7, _MOST_RELAYS + 0.3))
        rates.yaxis.set_major_formatter("{x:g}")

    def _write_script(self, setting: Setting, *places: Place) -> None:
        now = self._values()
        layout = keywords(alice=ALICE_PLACE, bob=BOB_PLACE, eve=(now["eve_x"], now["eve_y"]))
        rest = keywords(exponent=now["exponent"], snr_db=now["snr_db"], relays=now["relays"])
        self._script = [
            f"policy, buffer = {setting.policy_code(now['scheme'])}, sl.Buffer({now['size']}, aware={now['aware']})",
            f"for relay in {literal(list(places))}:",
            f"    net = sl.Network.from_positions(relay=relay, {layout}, {rest})",
            "    print(sl.analyze(net, policy, buffer=buffer).secure_delivered)",
        ]

    def _update(self, setting: Setting, *panels: Axes) -> str:
        now, (plane, curve) = self._values(), panels
        for name in ("alpha", "beta", "ra"):
            self.controls[name].disabled = name not in setting.arguments(now["scheme"])
        here, eve = (now["relay_x"], now["relay_y"]), (now["eve_x"], now["eve_y"])
        self._write_script(setting, here)
        policy, buffer = setting.policy(now["scheme"]), Buffer(now["size"], now["aware"])
        site = Site(eve, now["exponent"], now["snr_db"], now["relays"], policy, buffer)
        counts = range(1, _MOST_RELAYS + 1)
        rates = [float(site._replace(relays=count).at(*here).secure_delivered) for count in counts]
        rate, (shading, place, computed) = rates[site.relays - 1], survey(site)
        best, place = max((float(site.at(*place).secure_delivered), place), (rate, here))
        self._write_script(setting, here, place)

        corners = np.array([(0, -40), (100, 40), eve, here]) / 20
        xlim, ylim = zip(20 * np.floor(corners.min(0) - 0.5), 20 * np.ceil(corners.max(0) + 0.9), strict=True)
        plane.set(xlim=xlim, ylim=ylim)
        shade(plane, shading / max(best, 1e-300), AREA)
        plane.plot(*place, "k*", label="best", mec="white", ms=14 if best else 0)
        for (name, style), node in zip(_NODES.items(), (ALICE_PLACE, BOB_PLACE, eve, here), strict=True):
            plane.plot(*node, style, label=name, ms=9, mec="white")
            plane.annotate(name, node, (0, 7), textcoords="offset points", ha="center")
        curve.set_ylim(0, 1.05 * round_up(max(rates)))
        curve.plot(counts, rates, "C0.-")
        curve.plot(site.relays, rate, "C0o", label="_now", ms=9)
        note(curve, "" if max(rates) else "No secret bit reaches Bob from here.")
        if not best:
            return "No place delivers a secret: raise the SNR, move Eve away, or choose a small Rₛ above 0."
        interpolated = f" The shading is interpolated between {computed} exact points."
        return (
            f"The secure delivered rate is {rate:.3g} bit/s/Hz. The best place on the map is near "
            f"({place[0]:g}, {place[1]:g}), where it is {best:.3g}.{interpolated if computed < shading.size else ''}"
        )


def placement(
    policy: PaperPolicy | MaxLink | MaxRatio | None = None, *, show: Show = None, **start: Start
) -> Explorer:
    """The secure delivered rate for every place of the relays, which stand together and fade independently.

    {parameters}

    Examples
    --------
    >>> explorer = placement(show=["eve_x", "eve_y"], eve_x=50, eve_y=60, relays=1, alpha=3, beta=3, rs=1)
    """
    setting, far = Setting(alpha=3, beta=3, rs=1, ra=3).given(None, policy, _SCHEMES.values()), (-1e4, 1e4)
    controls = {
        "relay_x": Number("relay x (m)", 40, Scale(-10, 110, 1, *far)),
        "relay_y": Number("relay y (m)", 0, Scale(-50, 50, 1, *far)),
        "eve_x": Number("Eve x (m)", 50, Scale(-50, 150, 1, *far)),
        "eve_y": Number("Eve y (m)", 60, Scale(-100, 100, 1, *far)),
        "relays": Number(caption("relays"), 1, Scale(1, _MOST_RELAYS, 1, 1, _MOST_RELAYS, whole=True)),
        "scheme": assign("scheme", ValueMenu("scheme", _SCHEMES), scheme_of(policy, _SCHEMES.values())),
        "size": Number(caption("size"), 5, Scale(1, 6, 1, 1, 10, whole=True)),
        "aware": awareness(),
        "snr_db": Number("mean SNR at 1 m (dB)", 60, Scale(40, 80, 0.5, 0, 150)),
        "exponent": Number("path-loss exponent", 3, Scale(2, 4, 0.1, 0.1, 6)),
    }
    return Placement(setting, controls | setting.controls("alpha", "beta", "rs", "ra"), show, start)
