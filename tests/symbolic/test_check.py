"""`check` proves only what is true, and refutes only with a real counterexample."""

import pytest
import sympy as sp

import seclink as sl
from seclink import symbolic as sy
from seclink.symbolic import T, _proof, ae, alpha, ar, beta, ra, rb, rs

ADAPTIVE, FIXED = sy.closed_forms(), sy.closed_forms("fixed")
ALICE = "exp(-{0}/ar) - alpha*rb/(alpha*rb + beta*ar)*exp(-{0}/ar - beta*{0}/(alpha*rb))"
LOW, HIGH = (sp.parse_expr(ALICE.format(floor), {"beta": sp.Symbol("beta")}) for floor in ("T", "alpha"))
k = sp.Symbol("k", integer=True)


@pytest.mark.parametrize(
    "typed, derived",
    [
        (ALICE.format("alpha"), ADAPTIVE.p_alice),
        (ALICE.format("max(alpha, 2^ra - 1)"), FIXED.p_alice),
        (HIGH, ADAPTIVE.p_alice),  # the user's own symbols, with no assumptions
        (sp.Piecewise((HIGH, alpha >= T), (LOW, True)), FIXED.p_alice),
        (sp.Piecewise((LOW, 2**ra > alpha + 1), (HIGH, True)), FIXED.p_alice),
        (1 - (1 - FIXED.sop_hop1) * (1 - FIXED.sop_hop2), FIXED.sop),
        (FIXED.p_alice + FIXED.p_relay + FIXED.p_idle, 1),
        (0.1 * ADAPTIVE.soc, rs * ADAPTIVE.p_relay / 10),
        ("max(0, (alpha + 1)/2^rs - 1)", (alpha + 1 - 2**rs) / 2**rs),  # true in the domain only
        (sp.Sum(ar**k / sp.factorial(k), (k, 0, 2)) * sp.exp(-ar), "uppergamma(3, ar)/2"),
        ("4^rs", "2^(2*rs)"),
        ("qfunc(ar)", "(1 - erf(ar/sqrt(2)))/2"),
        ("lowergamma(ar, rb) + uppergamma(ar, rb)", "gamma(ar)"),
    ],
)
def test_equal_formulas_are_proved(typed, derived):
    verdict = sy.check(typed, derived)
    assert verdict.holds is True and verdict and verdict.counterexample is None


@pytest.mark.parametrize(
    "typed, derived",
    [
        (ADAPTIVE.sop * (1 + 1e-14), ADAPTIVE.sop),
        (ADAPTIVE.sop * (1 - sp.Rational(1, 10**14)), ADAPTIVE.sop),
        (ADAPTIVE.sop + sp.Rational(1, 10**40), ADAPTIVE.sop),
        (FIXED.tau_ar.xreplace({ae: ae * (1 + 1e-14)}), FIXED.tau_ar),
        (HIGH, FIXED.p_alice),
        (LOW, FIXED.p_alice),
        (sp.Piecewise((HIGH * (1 + sp.Rational(1, 10**14)), alpha >= T), (LOW, True)), FIXED.p_alice),
        (sp.Min(ar, 10**5), ar),
        (sp.Abs(k), k),
    ],
)
def test_a_slip_is_refuted_inside_the_domain(typed, derived):
    verdict = sy.check(typed, derived)
    assert verdict.holds is False and not verdict
    point = verdict.counterexample
    assert abs((typed - derived).xreplace(point).evalf(60, maxn=200)) > 0
    sl.FixedRate(**{symbol.name: float(point[symbol]) for symbol in (alpha, beta, rs, ra)})


def test_where_narrows_the_claim():
    assert sy.check(LOW, FIXED.p_alice, where="alpha < T").holds
    point = sy.check(HIGH, FIXED.p_alice, where=(alpha < T) & (ar > rb)).counterexample
    assert point[alpha] < 2 ** point[ra] - 1 and point[ar] > point[rb]
    with pytest.raises(ValueError, match="no point"):
        sy.check(LOW, LOW, where=ra < rs)


@pytest.mark.parametrize(
    "typed, derived",
    [
        (sp.exp(-ar * (1 / 3)), sp.exp(-ar / 3)),
        (sp.Piecewise((0, sp.Eq(ar, sp.pi)), (1, True)), 1),
        (sp.Min(ar, 10**30), ar),
        ("f(ar)", ar),
        (1 + sp.exp(-1000 - ar), 1),
    ],
)
def test_a_numerical_match_is_no_proof(typed, derived):
    verdict = sy.check(typed, derived)
    assert verdict.holds is not True and not verdict
    assert verdict.holds is None or (typed - derived).xreplace(verdict.counterexample) != 0


def test_a_rounded_float_refutes_nothing():
    assert "fractions" in repr(sy.check(sp.exp(-ar * (1 / 3)), sp.exp(-ar / 3)))


def test_another_derivation_is_proved_unless_it_is_too_large(monkeypatch):
    distribution = sy.nakagami(2)
    wins = distribution(sy.x, ar) * sy.integrate(sy.density(sy.y, rb), (sy.y, 0, beta * sy.x / alpha))
    leaks = sy.integrate(distribution(sy.x_eve, ae), (sy.x_eve, (1 + sy.x) / 2**rs - 1, sp.oo))
    typed = sy.integrate(wins * leaks, (sy.x, alpha, sp.oo)) / sy.integrate(wins, (sy.x, alpha, sp.oo))
    derived = sy.closed_forms(ar=distribution, ae=distribution).sop_hop1
    assert sy.check(typed, derived).holds
    monkeypatch.setattr(_proof, "_MOST_PRODUCTS", 100)
    monkeypatch.setattr("seclink.symbolic._sampling._DRAWS", 10)
    assert "too large" in repr(sy.check(typed, derived))


@pytest.mark.parametrize("typed", ["ar +", "2 ar", "ar(1 + rb)", None, [ar], ADAPTIVE, ar > 1, sp.nan])
def test_what_is_not_a_formula_is_refused(typed):
    with pytest.raises((ValueError, TypeError), match="typed = "):
        sy.check(typed, ar)
