"""Text is read as the field types it, and is never run."""

import cProfile
import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

from seclink import symbolic as sy
from seclink.symbolic import _budget, ae, alpha, ar, beta, rb, rs
from seclink.symbolic._reading import read

SOP = 1 - ar / (ar + 2**rs * ae) * sp.exp(-(2**rs - 1) / ar)
k, m = sp.symbols("k m")


@pytest.mark.parametrize(
    "text, meant",
    [
        ("1 - ar./(ar + 2.^rs.*ae).*exp(-(2.^rs - 1)./ar)", SOP),
        ("SOP(i, :) = 1 - ar/(ar + 2^rs*ae) ... Eve\n *exp(-(2^rs - 1)/ar); % 2 hops", SOP),
        ("% outage\n1 - ar/(ar + 2**rs*ae)  # Eve's part\n * np.exp(-(2^rs - 1)/ar) % (27)", SOP),
        ("f = @(ar, rb) ar.*rb;", ar * rb),
        ("nchoosek(m, k)*log10(ar) + expint(rb)", sp.binomial(m, k) * sp.log(ar, 10) + sp.expint(1, rb)),
        ("(ar > 1 && rb ~= 2).*rs", rs * sp.Piecewise((1, (ar > 1) & sp.Ne(rb, 2)), (0, True))),
        ("symsum(ar^k/k!, k, 0, m)", sp.Sum(ar**k / sp.factorial(k), (k, 0, m))),
        ("2^-rs*ar + 1.5e-3 + 2.*rb", 2**-rs * ar + sp.Rational(3, 2000) + 2 * rb),
        ("1 − exp(−α/ar) × 𝛽² · ar⁻¹", 1 - sp.exp(-alpha / ar) * beta**2 / ar),
        (
            "[1 + √ar]*√(2*π)/Γ(m) + λ₁",
            (1 + sp.sqrt(ar)) * sp.sqrt(2 * sp.pi) / sp.gamma(m) + sp.Symbol("lambda1"),
        ),
        ("I + N + S + gamma + lambda + O + Q + zeta", sum(sp.symbols("I N S gamma lambda O Q zeta"))),
        ("gamma*gamma(m)", sp.Symbol("gamma") * sp.gamma(m)),
        ("e^ar + E**rb + pi", sp.exp(ar) + sp.exp(rb) + sp.pi),
        ("S(1)/2 + Rational(1, 3) + (m - 1)! + 5!!", sp.Rational(95, 6) + sp.factorial(m - 1)),
        ("diff(ar^2, ar) + simplify(sin(rb)^2 + cos(rb)^2) + log(8, 2)", 2 * ar + 4),
        ("Piecewise((1, (ar > 1) & (rb < 2)), (0, True))", sp.Piecewise((1, (ar > 1) & (rb < 2)), (0, True))),
        ("integrate(exp(-k), (k, 0, oo)) + limit(sin(k)/k, k, 0)", sp.Integer(2)),
        ("limit(abs(k)/k, k, 0, '-')*Function('f')(Rational('0.1'))", -sp.Function("f")(sp.Rational(1, 10))),
        ("hyper([1, 2], [3], -ar)", sp.hyper([1, 2], [3], -ar)),
        ("Symbol('c', positive=True)", sp.Symbol("c", positive=True)),
        ("out.sop(end+1) = ar∙e⁻ᵅ;", ar * sp.exp(-alpha)),
        ("Q(ar) + np.maximum(ar, rb)", sp.Function("Q")(ar) + sp.Max(ar, rb)),
        ("S.Half + S('1/2') + sum([ar, 2j]) + Lambda(k, k^2)(rb)", 1 + ar + 2 * sp.I + rb**2),
        ("Sum(k, (k, 0, 3)).doit() + (ar^2*rb).diff(ar).subs(rb, 1)", 6 + 2 * ar),
        ("solve(k*ar - 1, k)[0] + solve([k*rb - 1], [k])[k] + fraction(ar/rb)[1]", 1 / ar + 1 / rb + rb),
        ("Max(*[ar, rb]) + Matrix([[ar, 1], [1, rb]])[1, 1] + round(2.6)", sp.Max(ar, rb) + rb + 3),
        ("(ar*k + 1).coeff(k) + (1/ar + 1/rb).together().as_numer_denom()[1]", ar + ar * rb),
        pytest.param("+".join(["ar"] * 900), 900 * ar, id="a long sum"),
    ],
)
def test_text_is_read_as_meant(text, meant):
    with warnings.catch_warnings(action="error"):
        assert read("typed", text) == meant


@pytest.mark.parametrize(
    "text, cause",
    [
        (r"\frac{ar}{rb}", "LaTeX"),
        ("e^{-ar}", "LaTeX"),
        ("Exp[-ar]", "Mathematica"),
        ("2 ar", r"\* is missing in '2 ar'"),
        ("2ar", r"\* is missing in '2ar'"),
        ("αβ", r"\* is missing in 'alpha beta'"),
        ("(1 + ar)(1 + rb)", r"\* is missing after"),
        ("rs(1 - ar)", r"write rs\*\("),
        ("beta(1 - ar)", r"write beta\*\("),
        ("N(1 - ar)", r"write N\*\("),
        ("gammainc(ar, 2)", "opposite orders"),
        ("gammainc(ar, 2, 'upper')", "opposite orders"),
        ("P = marcumq(ar, rb, 1);", r"marcumq\(m, a, b\)"),
        ("np.sinc(ar)", "two meanings"),
        ("ar % (rb + 1)", "comment or be a remainder"),
        ("ar % 2", "comment or be a remainder"),
        ("2.^ar.^2", r"as \(a\^b\)\^c"),
        ("a = ar; b = 2*a", "several statements"),
        ("|ar|", "abs"),
        ("ar ∈ rb", "character '∈'"),
        ("(ar", "never closed"),
        ("% nothing", "empty"),
        ("solve(k*ar - 1, k)[1]", "out of range"),
        ("ar.func(1)", "never run"),
        ("nsolve(print(k), k, 1)", "never run"),
        ("preview(ar)", "never run"),
        ("sympify('1 + 1')", "never run"),
    ],
)
def test_what_cannot_be_read_gets_its_cause(text, cause):
    with pytest.raises(ValueError, match=f"cannot be read as a formula .*{cause}"):
        sy.check(text, ar)


def test_python_in_text_is_not_run(tmp_path):
    program = f"open({str(tmp_path / 'made')!r}, 'w')"
    for text in (program, f"S({program!r})", f"exp({program!r})"):
        with pytest.raises(ValueError, match="never run"):
            sy.latex(text)
    assert not list(tmp_path.iterdir())


def test_a_bare_e_follows_the_other_formula_or_warns():
    with warnings.catch_warnings(action="error"):
        assert sy.check("E*ar", sp.Symbol("E") * ar) and sy.check(sp.Symbol("E") * ar, "E*ar")
    with pytest.warns(UserWarning, match="E is read as Euler"):
        assert sy.check("E*ar", sp.E * ar)


def test_a_verdict_shows_the_reading_and_what_was_tried(monkeypatch):
    monkeypatch.setattr("seclink.symbolic._sampling._DRAWS", 20)
    assert "typed was read as ar/(I + 1)" in repr(sy.check("ar./(1 + I)", ar))
    assert "hypergeom is an unknown function" in sy.check("hypergeom(ar^m, m)", ar).reason
    assert "at no point" in sy.check("sqrt(-ar)", ar).reason
    assert sy.check("f(ar)*(1 + rb)", "f(ar) + rb*f(ar)")


@pytest.mark.parametrize(
    "typed, derived",
    [
        (alpha / 7.3, "alpha/7.3"),
        (str(alpha / 7.3), "alpha/7.3"),
        (alpha * (1 / 51), "alpha/51"),
        (alpha * (1 - 0.9999), "alpha/10000"),
        (alpha * sp.Rational(1, 3).evalf(5), "alpha/3"),
        (sp.log(1 + ar) / math.log(2), "log2(1 + ar)"),
        (sp.log(ar * (1 / 49) * 49 / 6.6), "log(ar/6.6)"),
        (2 ** (rs / math.log(2)), "exp(rs)"),
        ((12 * ar) ** (1 / 3), "(12*ar)^(1/3)"),
        (sp.Piecewise((1, ar >= 2.2 * 3), (0, True)), "Piecewise((1, ar >= 6.6), (0, True))"),
    ],
)
def test_rounding_refutes_nothing(typed, derived, monkeypatch):
    monkeypatch.setattr("seclink.symbolic._sampling._DRAWS", 20)
    assert sy.check(typed, derived).holds is not False
    assert sy.check(f"1.01*({derived})", typed).holds is False


@pytest.mark.parametrize(
    "typed",
    [
        "9^9^9^9",
        "ar + besselk(m, ar) - besselk(-m, ar) + 1/10^200",
        "(10^9)!",
        "12^0.123456789",
        "exp(exp(exp(exp(ar))))",
        "Integral(exp(-k^3)*besselk(k, ar), (k, 1, 2))",
        "ar + exp(-(1 + ar + rb + ae + re)^40)",
    ],
)
def test_check_always_ends(typed, monkeypatch):
    monkeypatch.setattr(_budget, "_SECONDS", 0.2)
    try:
        assert not sy.check(typed, ar)
    except ValueError as error:
        assert "too " in str(error)


def test_a_long_proof_is_given_up_in_any_thread_and_under_a_profiler(monkeypatch):
    monkeypatch.setattr(_budget, "_SECONDS", 0.3)
    tiny = sp.exp(-((1 + ar + rb + ae + beta) ** 60))
    with ThreadPoolExecutor(1) as pool:
        verdict = pool.submit(cProfile.Profile().runcall, sy.check, tiny * (1 + ar), tiny + ar * tiny)
    assert verdict.result().holds is None and "too long" in verdict.result().reason
