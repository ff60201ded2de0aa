"""The paper's six problems as arguments of `seclink.optimize`, with the limits used throughout."""

from typing import Any

_P1 = {"maximize": "soc", "at_most": {"sop": 0.1, "p_idle": 0.3}}
_P2 = {"minimize": "sop", "at_least": {"soc": 0.3}, "at_most": {"p_idle": 0.3}}
_P3 = {"maximize": "tau_rb", "equal": ("tau_ar", "tau_rb"), "at_most": {"p_idle": 0.3}}

PROBLEMS: dict[str, dict[str, Any]] = {
    "PA1": _P1,
    "PA2": _P2,
    "PA3": _P3,
    "PF1": _P1 | {"ra": 3},
    "PF2": _P2 | {"ra": 3},
    "PF3": _P3 | {"ra": 3, "at_most": {"p_idle": 0.9}},  # infeasible at an idle limit of 0.3
}
