"""The metrics, and the result that holds their exact values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ._checks import Values
from ._tables import Rows, Tabular, brief, data_frame

METRICS: Mapping[str, str] = MappingProxyType(
    {
        "p_alice": "share of slots given to Alice",
        "p_relay": "share of slots given to the relay",
        "p_idle": "share of idle slots",
        "sop_hop1": "secrecy outage of Alice's slots",
        "sop_hop2": "secrecy outage of the relay's slots",
        "sop": "end-to-end secrecy outage",
        "soc": "secrecy outage capacity, bit/s/Hz",
        "tau_ar": "secret rate offered by hop 1, bit/s/Hz",
        "tau_rb": "secret rate offered by hop 2 (EST), bit/s/Hz",
        "delivered": "rate that reaches Bob, bit/s/Hz",
        "secure_delivered": "rate that reaches Bob unleaked, bit/s/Hz",
        "delay": "mean wait at the relay, slots",
    }
)
PROBABILITIES = ("p_alice", "p_relay", "p_idle", "sop_hop1", "sop_hop2", "sop")


def check_metric(role: str, name: object) -> str:
    if not isinstance(name, str) or name not in METRICS:
        raise ValueError(f"{role} names {name!r}, which is not a metric; choose from {', '.join(METRICS)}")
    return name


@dataclass(frozen=True, repr=False, eq=False)
class Metrics(Tabular):
    """Every metric as a float, or as an array for a sweep. `seclink.METRICS` says what each means."""

    p_alice: Values
    p_relay: Values
    p_idle: Values
    sop_hop1: Values
    sop_hop2: Values
    sop: Values
    soc: Values
    tau_ar: Values
    tau_rb: Values
    delivered: Values
    secure_delivered: Values
    delay: Values
    _parameters: Mapping[str, Values] = field(default_factory=dict)

    def __getitem__(self, metric: str) -> Values:
        return getattr(self, check_metric("the key", metric))

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each point: its parameters, then its metrics."""
        return data_frame({**self._parameters, **{name: self[name] for name in METRICS}})

    def _table(self) -> tuple[str, Rows, Sequence[str]]:
        rows = [(name, brief(self[name], missing="infeasible"), meaning) for name, meaning in METRICS.items()]
        return "", [("metric", "value", "meaning"), *rows], ()
