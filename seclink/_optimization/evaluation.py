"""The metrics of designs, without the checks of `analyze`. Only this file knows the inside of the analysis."""

from collections.abc import Collection, Mapping

import numpy as np

from .._analysis.analyze import Solution, links_of
from .._analysis.one_relay import Bufferless, one_relay
from .._analysis.relays import RelayGroups
from .._analysis.several_relays import several_relays
from .._analysis.surrogates import FineSurrogate, Surrogate, is_rough
from .._model.arrays import Floats
from .._model.buffer import Buffer
from .._model.distributions.base import Distribution
from .._model.metrics import outage_of
from .._model.network import Network
from .._model.policies.base import Policy, thresholds_of
from .._model.policies.scores import SnrLevels
from .variables import rate_of

# Quick stand-ins for the links' distributions. The fine one keeps the steps of a histogram.
_SURROGATES = {"coarse": Surrogate, "fine": FineSurrogate}


class Evaluator:
    """One network, scheme and buffer."""

    def __init__(
        self, network: Network, scheme: type[Policy], buffer: Buffer | None, surrogate: str | None = None
    ) -> None:
        self._scheme, self._storage = scheme, scheme._storage(buffer)
        self._relays = RelayGroups(network, self._storage) if network.relays > 1 else None
        self._links = [] if self._relays else links_of(network, scheme)
        distributions = [link for link in self._links if isinstance(link, Distribution)]
        if surrogate and distributions:
            stand_in = _SURROGATES[surrogate].of
            self._links = [stand_in(link) if isinstance(link, Distribution) else link for link in self._links]
        self.buffer_kind = self._storage.kind
        self.has_surrogate = bool(distributions)
        self.rough = any(map(is_rough, distributions))  # a density has jumps
        # The metrics' slopes jump there, and also where a support ends.
        self.jagged = self.rough or any(link.support[1] < np.inf for link in distributions)
        self.states = self._relays.states if self._relays else 1  # of the chain that is solved numerically
        self.counts = np.array(self._relays.counts if self._relays else [1])  # of the relays in each group

    def __call__(
        self, snrs: Mapping[str, Floats], wanted: Collection[str], deadline: float | None
    ) -> dict[str, Floats]:
        """At least the `wanted` metrics, of one design or of an array of them.

        Unlimited buffers add `rs` and three arrays of [group of relays, design], each for one relay: the
        probabilities of an `arrival` and of a `service` in a slot, and that a packet stays `secret`.
        """
        need, alice_need = snrs["need"], snrs.get("alice_need")
        thresholds = {name: snrs[name] for name in thresholds_of(self._scheme)}
        margin = None if alice_need is None else (alice_need - need) / (need + 1)
        design = SnrLevels(rate_of(need), need, snrs.get("alice_need", need), margin, **thresholds)
        if self._relays is None:
            solved = one_relay(self._links, self._scheme._scores(design), self._storage, design)
            return self._read(solved, wanted, deadline)
        parts = [
            self._read(solved, wanted, deadline)
            for _, solved in several_relays(self._relays, self._scheme, design)
        ]
        found = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
        single = not any(map(np.ndim, snrs.values()))
        return {name: values[..., 0][()] if single else values for name, values in found.items()}

    def _read(self, solved: Solution, wanted: Collection[str], deadline: float | None) -> dict[str, Floats]:
        found = solved.metrics(secure="secure_delivered" in wanted)
        found["outage"] = outage_of(found)
        if deadline is not None and "late" in wanted:
            found["late"] = solved.late(deadline)
        if self.buffer_kind == "unlimited" and not isinstance(solved, Bufferless):
            found |= dict(zip(("arrival", "service", "secret"), solved.offered(), strict=True), rs=solved.rs)
        return found
