"""The table of metrics, and the result that holds their exact values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, plain
from .checks import whole
from .parameters import public
from .tables import Rows, Tabular, brief, data_frame

if TYPE_CHECKING:
    from pandas import DataFrame


class Metric(NamedTuple):
    """A metric's `meaning` for tables; and for axes its `words`, and its symbol as `math` and as `text`."""

    meaning: str
    words: str
    math: str = ""
    text: str = ""
    unit: str = ""  # none for a probability
    needs_deadline: bool = False


_RATE = "bit/s/Hz"

# Unicode has no subscript b or d, so each family of symbols that needs one uses an underscore throughout.
TABLE = {
    "p_alice": Metric("probability of selecting Alice", "Alice's selection probability", r"$\rho_a$", "ρ_a"),
    "p_relay": Metric(
        "probability of selecting a relay", "relay's selection probability", r"$\rho_r$", "ρ_r"
    ),
    "p_idle": Metric("probability of an idle slot", "idle probability", r"$\rho_{id}$", "ρ_id"),
    "sop_hop1": Metric("secrecy outage of Alice's slots", "SOP of hop 1", "$P^1_{so}$", "P¹ₛₒ"),
    "sop_hop2": Metric("secrecy outage of the relay's slots", "SOP of hop 2", "$P^2_{so}$", "P²ₛₒ"),
    "sop": Metric("end-to-end secrecy outage", "end-to-end SOP", r"$\rho_{so}$", "ρ_so"),
    "soc": Metric("secrecy outage capacity", "secrecy outage capacity", r"$\Phi$", "Φ", _RATE),
    "tau_ar": Metric("secret rate offered by hop 1", "secret rate of hop 1", r"$\tau_{ar}$", "τ_ar", _RATE),
    "tau_rb": Metric(
        "secret rate offered by hop 2 (EST)", "exact secrecy throughput", r"$\tau_{rb}$", "τ_rb", _RATE
    ),
    "delivered": Metric("rate that reaches Bob", "delivered rate", unit=_RATE),
    "secure_delivered": Metric("rate that reaches Bob unleaked", "secure delivered rate", unit=_RATE),
    "delay": Metric("mean wait at the relay", "mean delay", unit="slots"),
    "late": Metric(
        "share of delivered packets past the deadline", "share of late packets", needs_deadline=True
    ),
    "outage": Metric("probability that a slot is idle or in secrecy outage", "outage probability"),
}
_MEANINGS = {name: ", ".join(filter(None, [row.meaning, row.unit])) for name, row in TABLE.items()}

# Released programs loop over these twelve, so later metrics are not added to them.
METRICS: Mapping[str, str] = MappingProxyType(dict(list(_MEANINGS.items())[:12]))
PROBABILITIES = tuple(name for name, row in TABLE.items() if not row.unit)
NO_DEADLINE = "exists only when a deadline is given, as in deadline=20"


def checked_deadline(deadline: ArrayLike | None) -> dict[str, Floats]:
    """As a parameter of the sweep, if there is one."""
    return {} if deadline is None else {"deadline": whole("deadline", deadline, most=1e12, least=0)}


def metric_names(timed: bool) -> Mapping[str, str]:
    """The metrics that a result has, with their meanings. It is `timed` if a deadline was given."""
    return {name: _MEANINGS[name] for name, row in TABLE.items() if timed or not row.needs_deadline}


def check_metric(role: str, name: str | None, timed: bool) -> str:
    if not isinstance(name, str) or name not in TABLE:
        known = ", ".join(metric_names(timed))
        raise ValueError(f"{role} names {name!r}, which is not a metric; choose from {known}")
    if not timed and TABLE[name].needs_deadline:
        raise ValueError(f"{role} names {name!r}, which {NO_DEADLINE}")
    return name


def outage_of(found: "Mapping[str, Floats] | Metrics") -> Floats:
    return found["p_idle"] + found["p_alice"] * found["sop_hop1"] + found["p_relay"] * found["sop_hop2"]


@public
@dataclass(frozen=True, repr=False, eq=False)
class Metrics(Tabular):
    """What `analyze` returns: every metric as a float, or as an array for a sweep. `result["sop"]` works too.

    Attributes
    ----------
    p_alice, p_relay, p_idle
        The probabilities that a slot goes to Alice, to a relay, and to nobody.
    sop_hop1, sop_hop2, sop
        The secrecy outage probability of each hop, given that it is selected, and the paper's end-to-end one.
    soc, tau_ar, tau_rb
        The paper's secrecy outage capacity and its two throughputs, in bit/s/Hz.
    delivered, secure_delivered
        The rate that reaches Bob, and the part of it that leaked on neither hop, in bit/s/Hz.
    delay
        The mean wait of a delivered packet at its relay, in slots; `inf` for an unstable queue.

    Examples
    --------
    >>> found = sl.analyze(sl.Network.from_db(ar=5, rb=10, ae=0, re=2), sl.MaxLink(rs=1))
    >>> found["sop"] == found.sop
    True
    """

    p_alice: Floats
    p_relay: Floats
    p_idle: Floats
    sop_hop1: Floats
    sop_hop2: Floats
    sop: Floats
    soc: Floats
    tau_ar: Floats
    tau_rb: Floats
    delivered: Floats
    secure_delivered: Floats
    delay: Floats
    _parameters: Mapping[str, Floats] = field(default_factory=dict)
    _late: Floats | None = None

    @classmethod
    def _of(cls, found: Mapping[str, Floats], parameters: Mapping[str, Floats]) -> Self:
        return cls(**{name: found[name] for name in METRICS}, _parameters=parameters, _late=found.get("late"))

    @property
    def late(self) -> Floats:
        """The share of delivered packets that waited longer than the deadline."""
        if self._late is None:
            raise AttributeError(f"late {NO_DEADLINE}")
        return self._late

    @property
    def outage(self) -> Floats:
        """The probability that a slot is idle or in secrecy outage, which papers on relay selection plot."""
        return plain(np.minimum(outage_of(self), 1))

    def _meanings(self) -> Mapping[str, str]:
        return metric_names(timed=self._late is not None)

    def __getitem__(self, metric: str) -> Floats:
        return getattr(self, check_metric("the key", metric, self._late is not None))

    def to_dataframe(self) -> "DataFrame":
        """A pandas DataFrame with a row for each point: its parameters, then its metrics."""
        return data_frame({**self._parameters, **{name: self[name] for name in self._meanings()}})

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        meanings = self._meanings().items()
        rows = [(name, brief(self[name], missing="infeasible"), meaning) for name, meaning in meanings]
        return "", [("metric", "value", "meaning"), *rows], ()
