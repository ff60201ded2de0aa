"""The model's parameters: their controls, and the objects and the `seclink` calls that they stand for."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from .._model.arrays import Floats
from .._model.links import to_db
from .._model.network import Network, check_network
from .._model.policies.base import Policy
from .._model.policies.scores import TIE, required_snr
from .._model.policies.thresholds import AdaptiveRate, FixedRate
from ..plots import LABELS, Label
from ._controls import Number, Scale, ValueMenu, assign

PaperPolicy = AdaptiveRate | FixedRate
Schemes = Collection[type[Policy]]

LINKS = ("ar", "rb", "ae", "re")
RATES = (AdaptiveRate, FixedRate)  # by the value of the control "fixed"
_LINK, _THRESHOLD = Scale(-10, 30, 0.5, -80, 80), Scale(0.1, 30, 0.05, 1e-9, 1e12)
SCALES = {
    "ar": _LINK,
    "rb": _LINK,
    "ae": _LINK._replace(none=-1),
    "re": _LINK._replace(none=-1),
    "alpha": _THRESHOLD,
    "beta": _THRESHOLD,
    "rs": Scale(0, 4, 0.05, 0, 30),
    "ra": Scale(0.1, 5, 0.05, 1e-3, 30),
}
SIZE = Scale(1, 30, 1, 1, 1000, whole=True)


@dataclass(frozen=True)
class Setting:
    """Mean SNRs in dB, and the numbers of every policy. It starts as the paper's setting."""

    ar: Floats = 5
    rb: Floats = 10
    ae: Floats | None = 0
    re: Floats | None = 2
    alpha: Floats = 7
    beta: Floats = 8
    rs: Floats = 2
    ra: Floats = 4

    def given(self, network: Network | None, policy: Policy | None, schemes: Schemes = RATES) -> Self:
        """This setting with a user's network and policy in it."""
        scheme_of(policy, schemes)
        found = {}
        if network is not None:
            check_network(network)
            links = {link: getattr(network, link) for link in LINKS}
            rayleigh = all(isinstance(mean, float | None) for mean in links.values())
            if np.any(network.relays != 1) or not rayleigh:
                raise ValueError(
                    f"network = {network}: this explorer needs one relay, scalars and Rayleigh links. "
                    "Several relays work in explorers.placement; they, sweeps and other fading in analyze"
                )
            found = {link: mean and round(float(to_db(mean)), 12) for link, mean in links.items()}
        if policy is not None:
            numbers = policy._numbers()
            if any(map(np.ndim, numbers.values())):
                raise ValueError(f"policy = {policy}: an explorer needs scalars. Sweeps work in analyze")
            found |= {"ra": max(self.ra, policy.rs)} | numbers
        return replace(self, **found)

    def controls(self, *names: str) -> dict[str, Number]:
        labels = {name: caption(f"{name}_db" if name in LINKS else name) for name in names}
        return {name: Number(labels[name], getattr(self, name), SCALES[name]) for name in names}

    def _pick(self, names: Sequence[str]) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in names}

    def arguments(self, scheme: type[Policy]) -> dict[str, Floats]:
        return self._pick([field.name for field in fields(scheme)])

    def network(self) -> Network:
        return Network.from_db(**self._pick(LINKS))

    def policy(self, scheme: type[Policy]) -> Policy:
        given, need = self.arguments(scheme), required_snr(self.rs)
        if low := [LABELS[name].text for name in scheme._floored if np.any(given[name] < need * TIE)]:
            least = np.ceil(np.max(need) * 100) / 100
            raise ValueError(f"Raise {' and '.join(low)} to at least 2^Rₛ − 1 = {least:g}, or lower Rₛ.")
        if "ra" in given and np.any(self.ra < self.rs * TIE):
            raise ValueError(f"Raise Rₐ to at least Rₛ = {self.rs:g}, or lower Rₛ.")
        return scheme(**given)

    def model(self, scheme: type[Policy]) -> tuple[Network, Policy]:
        return self.network(), self.policy(scheme)

    def network_code(self) -> str:
        return f"sl.Network.from_db({keywords(**self._pick(LINKS))})"

    def policy_code(self, scheme: type[Policy]) -> str:
        return f"sl.{scheme.__name__}({keywords(**self.arguments(scheme))})"


def scheme_of(policy: Policy | None, schemes: Schemes) -> type[Policy]:
    """Which of an explorer's schemes a user's policy is; the first if there is no policy."""
    for scheme in schemes:
        if policy is None or isinstance(policy, scheme):
            return scheme
    names = " or ".join(scheme.__name__ for scheme in schemes)
    raise TypeError(f"policy = {policy}: this explorer takes {names}. Other policies work in simulate")


def caption(name: str, relation: str = "") -> str:
    """A control's label. A symbol that Unicode can write only with an underscore is left out."""
    stem = name.removesuffix("_db")
    label = LABELS.get(stem) or Label(stem.replace("_", " ").replace("snr", "SNR"))
    words = " ".join(filter(None, [label.words, "" if "_" in label.text else label.text, relation]))
    # A bare link might be in dB or linear, so it gets no unit.
    return Label(words).plain("dB" if stem != name else "" if name in LINKS else label.unit)


def rate_choice(policy: Policy | None) -> ValueMenu:
    rates = {"adaptive (Algorithm 1)": False, "fixed (Algorithm 2)": True}
    return assign("fixed", ValueMenu("Alice's rate", rates), hasattr(policy, "ra"))


def awareness() -> ValueMenu:
    return ValueMenu("selection is", {"blind to the buffer": False, "aware of the buffer": True})


def literal(value: object) -> str:
    """As source code, with every digit that it takes to get the same numbers back."""
    return re.sub(r"\.0\b", "", repr(value.tolist() if isinstance(value, np.ndarray) else value))


def keywords(**arguments: object) -> str:
    return ", ".join(f"{name}={literal(value)}" for name, value in arguments.items())
