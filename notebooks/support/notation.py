"""The paper's symbols. Each has a Python name, used in generated code, and prints as in the paper."""

from typing import Any

import sympy as sp

LATEX: dict[sp.Symbol, str] = {}


def symbol(name: str, latex: str, positive: bool = True) -> sp.Symbol:
    created = sp.Symbol(name, positive=True) if positive else sp.Symbol(name, real=True)
    LATEX[created] = latex
    return created


# Mean SNRs, and their values in one slot.
ar, rb = symbol("ar", r"\bar\gamma_{ar}"), symbol("rb", r"\bar\gamma_{rb}")
ae, re = symbol("ae", r"\bar\gamma_{ae}"), symbol("re", r"\bar\gamma_{re}")
x, y = symbol("x", r"\gamma_{ar}"), symbol("y", r"\gamma_{rb}")
x_eve, y_eve = symbol("x_eve", r"\gamma_{ae}"), symbol("y_eve", r"\gamma_{re}")

alpha, beta = symbol("alpha", r"\alpha"), symbol("beta", r"\beta")
rs, ra = symbol("rs", "R_s"), symbol("ra", "R_a")
T = symbol("T", "T")  # short for 2^ra - 1

BY_NAME = {known.name: known for known in (ar, rb, ae, re, alpha, beta, rs, ra, T)}


class confined_mean(sp.Function):
    """h(u) of the baselines notebook. It stays unevaluated, so that generated code calls it by name."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.Function("confined_slope")(*self.args)

    def _latex(self, printer: Any) -> str:
        return rf"h\!\left({printer._print(self.args[0])}\right)"


class inverse_mass(sp.Function):
    """E(u) of the queue notebook, which proves the derivative given here."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self * confined_mean(*self.args)

    def _latex(self, printer: Any) -> str:
        return rf"E\!\left({printer._print(self.args[0])}\right)"


def density(snr: sp.Symbol, mean: sp.Expr) -> sp.Expr:
    """Rayleigh fading: the SNR is exponential."""
    return sp.exp(-snr / mean) / mean
