"""The paper's closed forms exactly as printed, typed only to be compared with, and proposed repairs.

Source: J. He, J. Liu, Y. Shen and X. Jiang, "Link Selection for Secure Cooperative Networks with
Buffer-Aided Relaying". Listing a repair asserts nothing: the errata notebook decides each verdict.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp

from .notation import BY_NAME


class Edit(NamedTuple):
    old: str
    new: str
    words: str


@dataclass(frozen=True)
class Printed:
    """`text` may name earlier forms. They are taken as repaired, so that a slip is counted only once."""

    label: str
    text: str
    edits: Sequence[Edit] = ()

    def edited(self, edits: Sequence[Edit]) -> str:
        text = self.text
        for old, new, _ in edits:
            if text.count(old) != 1:
                raise ValueError(f"{old!r} must occur exactly once in {self.label}")
            text = text.replace(old, new)
        return text

    def expression(self, edits: Sequence[Edit] = ()) -> sp.Expr:
        text = self.edited(edits)
        earlier = {name: form.repaired for name, form in FORMS.items() if f"<{name}>" in text}
        names = BY_NAME | {name: sp.parse_expr(part, dict(BY_NAME)) for name, part in PARTS.items()}
        return sp.parse_expr(text.replace("<", "").replace(">", ""), names | earlier)

    @property
    def repaired(self) -> sp.Expr:
        return self.expression(self.edits)


# Groups of symbols that the paper writes out in full each time.
PARTS = {
    "C1": "2**rs*ae/(2**rs*ae + ar)",
    "C2": "2**rs*re/(2**rs*re + rb)",
    "J1": "rb/ar + rb/(2**rs*ae)",
    "J2": "ar/rb + ar/(2**rs*re)",
    "K": "beta*ar/(alpha*rb) + beta*ar/(alpha*2**rs*re)",
    "z1": "(alpha + 1 - 2**rs)/(2**rs*ae)",
    "z2": "(beta + 1 - 2**rs)/(2**rs*re)",
}

_V_FIRST = "beta*ar/(beta*ar + alpha*rb)*exp(-beta/rb - alpha/ar)"
_V_SECOND = "C1*exp(-alpha/ar - beta/rb - z1)/(1 + alpha*rb/(beta*ar) + alpha*rb/(beta*2**rs*ae))"
_JOIN_V = 'read the second "=" as a minus sign'

FORMS = {
    "p_alice": Printed(
        r"$\rho_a$", "exp(-alpha/ar) - alpha*rb*exp(-alpha/ar - beta/rb)/(alpha*rb + beta*ar)"
    ),
    "p_relay": Printed(
        r"$\rho_r$", "exp(-beta/rb) - beta*ar*exp(-beta/rb - alpha/ar)/(beta*ar + alpha*rb)"
    ),
    "p_idle": Printed(r"$\rho_{id}$", "(1 - exp(-alpha/ar))*(1 - exp(-beta/rb))"),
    "sop_hop1": Printed(
        "$P^1_{so}$ (27)", "C1*exp(-alpha/ar - z1)*(1 - J1/(beta/alpha + J1)*exp(-beta/rb))/<p_alice>"
    ),
    "sop_hop2": Printed(
        "$P^2_{so}$ (28)", "C2*exp(-beta/rb - z2)*(1 - J2/(alpha/beta + J2)*exp(-alpha/ar))/<p_relay>"
    ),
    "sop": Printed(r"$\rho_{so}$", "1 - (1 - <sop_hop1>)*(1 - <sop_hop2>)"),
    "soc": Printed(r"$\Phi$", "<p_relay>*rs"),
    "tau_ar": Printed(
        r"$\tau_{ar}$ (29)",
        "exp(-alpha/ar)*(rs - alpha*rb*rs*exp(-beta/rb)/(alpha*rb + beta*ar))"
        " + rs*C1*exp(-alpha/ar - z1)*(1 - J1*exp(-beta/rb)/(beta/alpha + J1))",
        [Edit("+ rs*C1", "- rs*C1", "subtract the leak term instead of adding it")],
    ),
    "tau_rb": Printed(
        r"$\tau_{rb}$ (first 30)",
        "exp(-beta/rb)*(rs - rs*beta*ar*exp(-alpha/ar)/(beta*ar + alpha*rb))"
        " + rs*C2*exp(-beta/rb - z2)*(1 - K*exp(-alpha/ar)/(1 + K))",
        [Edit("+ rs*C2", "- rs*C2", "subtract the leak term instead of adding it")],
    ),
    "u": Printed("Appendix $u$", "exp(-alpha/ar)*(1 - exp(-beta/rb))*(1 - C1*exp(-z1))"),
    "v": Printed(
        "Appendix $v$, first line", _V_FIRST, [Edit(_V_FIRST, f"{_V_FIRST} - {_V_SECOND}", _JOIN_V)]
    ),
    "v_second": Printed(
        "Appendix $v$, second line", _V_SECOND, [Edit(_V_SECOND, f"{_V_FIRST} - {_V_SECOND}", _JOIN_V)]
    ),
    "u_plus_v": Printed(
        r"Appendix $\tau_{ar} = u + v$",
        "(<u> + <v>)",
        [Edit("(<u>", "rs*(<u>", "restore the factor $R_s$")],
    ),
    # Fixed rate, for alpha < T = 2^ra - 1.
    "fixed_p_alice": Printed(
        r"$\rho^*_a$", "exp(-T/ar) - alpha*rb*exp(-T/ar - beta*T/(alpha*rb))/(alpha*rb + beta*ar)"
    ),
    "fixed_p_relay": Printed(
        r"$\rho^*_r$ (second 30)",
        "exp(-beta/rb) + alpha*rb*exp(-T/ar - beta*T/(alpha*rb))/(alpha*rb + beta*ar) - exp(-beta/rb - T/ar)",
    ),
    "fixed_p_idle": Printed(r"$\rho^*_{id}$", "1 - exp(-T/ar) - exp(-beta/rb) + exp(-beta/rb - T/ar)"),
    "fixed_sop_hop1": Printed("$P^{1*}_{so}$", "exp(-(2**(ra - rs) - 1)/ae)"),
    "fixed_sop_hop2": Printed(
        "$P^{2*}_{so}$ (32)",
        "<sop_hop2>*<p_relay>/<fixed_p_relay> + C2/<fixed_p_relay>*("
        "K/(1 + K)*exp(-alpha/ar - beta/rb - (beta + 1 - 2**ra)/(2**rs*re))"
        " - exp(-T/ar - beta/rb - (beta + 1 - 2**ra)/(2**rs*re))"
        " - 1/(1 + K) - exp(-T/ar - beta*T/(alpha*rb) - (beta*T + 1 - 2**ra)/(alpha*2**rs*re)))",
        [
            Edit(
                "alpha/ar - beta/rb - (beta + 1 - 2**ra)",
                "alpha/ar - beta/rb - (beta + 1 - 2**rs)",
                "write $2^{R_s}$ for $2^{R_a}$ in the first exponent",
            ),
            Edit(
                "T/ar - beta/rb - (beta + 1 - 2**ra)",
                "T/ar - beta/rb - (beta + 1 - 2**rs)",
                r"do the same in $\beta + 1 - 2^{R_a}$ in the second exponent",
            ),
            Edit(
                "- 1/(1 + K) - exp",
                "+ 1/(1 + K)*exp",
                "join the last two terms into one product, and add it",
            ),
            Edit(
                "beta*T + 1 - 2**ra",
                "beta*T + alpha*(1 - 2**rs)",
                r"write $\alpha(1 - 2^{R_s})$ for $1 - 2^{R_a}$ in the last exponent",
            ),
        ],
    ),
    "fixed_sop": Printed(r"$\rho^*_{so}$", "1 - (1 - <fixed_sop_hop1>)*(1 - <fixed_sop_hop2>)"),
    "fixed_soc": Printed(r"$\Phi^*$", "<fixed_p_relay>*rs"),
    "fixed_tau_ar": Printed(r"$\tau^*_{ar}$, last line", "<fixed_p_alice>*(1 - <fixed_sop_hop1>)*rs"),
    "fixed_tau_ar_first": Printed(
        r"$\tau^*_{ar}$, first line",
        "<fixed_p_alice>*<fixed_sop_hop1>*rs",
        [
            Edit(
                "<fixed_sop_hop1>",
                "(1 - <fixed_sop_hop1>)",
                r"write $1 - \Gamma_{ar}$ for $\Gamma_{ar}$",
            )
        ],
    ),
    "fixed_tau_rb": Printed(
        r"$\tau^*_{rb}$ (36)",
        "(exp(-beta/rb)*(beta*ar/(beta*ar + alpha*rb)*exp(-alpha/ar) - exp(-T/ar))"
        " + exp(-T/ar - beta*T/(alpha*rb))*(alpha*rb/(alpha*rb + beta*ar)"
        " - exp(-(beta*T - alpha*(2**rs - 1))/(alpha*2**rs*re))/(1 + K))"
        " + C2*exp(-beta/rb - z2)*(exp(-T/ar) - K/(1 + K)*exp(-alpha/ar)))",
        [
            Edit(
                "- exp(-(beta*T", "- C2*exp(-(beta*T", "restore the factor $C_2$ in the second bracket"
            ),
            Edit("(exp(-beta/rb)*(", "rs*(exp(-beta/rb)*(", "multiply the whole by $R_s$"),
            Edit(
                "exp(-alpha/ar)))", "exp(-alpha/ar))) + <tau_rb>", r"add the adaptive-rate $\tau_{rb}$"
            ),
        ],
    ),
}


def paper(name: str) -> sp.Expr:
    """The paper's expression, repaired if it needs it."""
    return FORMS[name].repaired
