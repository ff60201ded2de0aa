"""Exact integration of (rational function) x (decaying exponential), by parts."""

from collections.abc import Sequence

import sympy as sp
from sympy.codegen.cfunctions import log1p, log2, log10
from sympy.core.function import Application

from ._algebra import by_exponent, tidy
from ._notation import alpha, beta, rs

Bounds = tuple[sp.Symbol, sp.Expr, sp.Expr]  # the variable, and its lower and upper ends

_LOGARITHMS = (sp.log, log1p, log2, log10)


def tail_coefficient(polynomial: Sequence[sp.Expr], rate: sp.Expr, power: int = 0) -> sp.Expr:
    """Beyond x, the sum of polynomial[k] t^k exp(-rate t) integrates to that of (this) x^power exp(-rate x)."""
    parts = list(enumerate(polynomial))[power:]
    return sp.Add(*(sp.Mul(c, sp.ff(k, k - power), rate ** (power - k - 1)) for k, c in parts))


def integrate(integrand: sp.Expr, *limits: Bounds) -> sp.Expr:
    """Integrate exactly, far more quickly than `sympy.integrate`, or refuse and name the obstacle.

    Parameters
    ----------
    integrand
        A sum of polynomials times decaying exponentials. A term may also have factors 1/(x + c)**k, or
        one logarithm or `Ei`. Any `sympy.Integral` in it is done first.
    *limits
        (variable, lower, upper), the innermost first. The upper end may be `sympy.oo`.

    Examples
    --------
    >>> from sympy import log, oo
    >>> integrate(log(1 + x) * density(x, ar), (x, 0, oo))
    -exp(1/ar)*Ei(-1/ar)
    """
    integrand = sp.sympify(integrand, strict=True).replace(sp.Integral, integrate)
    for limit in limits:
        ends = sp.sympify(tuple(limit), strict=True) if isinstance(limit, Sequence | sp.Tuple) else ()
        if len(ends) != 3 or ends[1].is_infinite or ends[2] == -sp.oo:
            raise ValueError(f"limit = {limit}: must be (variable, lower, upper), and only upper may be oo")
        variable, lower, upper = ends
        if any(s != variable and str(s) == str(variable) for s in integrand.free_symbols):
            raise ValueError(f"the integrand has another symbol named {variable}, with other assumptions")
        e1 = [f for f in integrand.atoms(sp.expint) if f.args[0] == 1 and f.has(variable)]
        integrand = integrand.xreplace({f: -sp.Ei(-f.args[1]) for f in e1})
        finite = upper != sp.oo
        rest = _beyond(integrand, variable, upper, finite) if finite else 0
        integrand = tidy(_beyond(integrand, variable, lower, finite) - rest)
    return integrand


def _beyond(function: sp.Expr, x: sp.Symbol, start: sp.Expr, finite: bool = False) -> sp.Expr:
    """The integral over x from `start` to infinity. For a `finite` range, minus any antiderivative will do."""
    total = sp.S.Zero
    for exponent, coefficient in by_exponent(function).items():
        if coefficient == 0:
            continue
        constant, linear = sp.expand(exponent).as_independent(x, as_Add=True)
        rate = sp.expand(-linear / x)
        rate = sp.factor(rate) if rate.has(x) else rate
        if rate.has(x) or not (_positive(rate) or (finite and coefficient.is_polynomial(x))):
            raise ValueError(f"{coefficient * sp.exp(exponent)} is not known to decay exponentially in {x}")
        total += sp.exp(constant) * _term_beyond(coefficient, rate, x, start)
    return total


def _term_beyond(factor: sp.Expr, rate: sp.Expr, x: sp.Symbol, start: sp.Expr) -> sp.Expr:
    """The same, for factor * exp(-rate x)."""
    if rate == 0:
        return -sp.Poly(factor, x).integrate().as_expr().subs(x, start)
    if factor.is_polynomial(x):
        polynomial = sp.Poly(factor, x).all_coeffs()[::-1]
        terms = (tail_coefficient(polynomial, rate, k) * start**k for k in range(len(polynomial)))
        return sp.Add(*terms) * sp.exp(-rate * start)
    if factor.is_rational_function(x):
        exact = sp.nsimplify(factor, rational=True) if factor.has(sp.Float) else factor
        fractions = sp.Add.make_args(sp.apart(exact, x))
        return sp.Add(*(_fraction_beyond(part, rate, x, start) for part in fractions))
    others = [f for f in factor.atoms(Application, sp.Pow, sp.Sum) if not f.is_rational_function(x)]
    special = max(others, key=lambda f: (not isinstance(f, (*_LOGARITHMS, sp.Ei)), sp.default_sort_key(f)))
    marked = factor.xreplace({special: (mark := sp.Dummy())})
    weight = marked.diff(mark)
    decaying_ei = isinstance(special, sp.Ei) and _positive(-special.args[0].subs(x, start))
    if (
        not (decaying_ei or isinstance(special, _LOGARITHMS))
        or weight.has(mark)
        or not weight.is_polynomial(x)
    ):
        raise ValueError(
            f"cannot integrate {special} over {x} in {factor}: the exponential may be multiplied by a rational"
            " function, or by a polynomial and one logarithm or Ei"
        )
    tail = _term_beyond(weight, rate, x, x)
    by_parts = (special * tail).subs(x, start) + _beyond(special.diff(x) * tail, x, start)
    return by_parts + _term_beyond(marked.subs(mark, 0), rate, x, start)


def _fraction_beyond(fraction: sp.Expr, rate: sp.Expr, x: sp.Symbol, start: sp.Expr) -> sp.Expr:
    """The same, for one partial fraction: 1/(x + c) gives Ei, and each higher power follows by parts."""
    if fraction.is_polynomial(x):
        return _term_beyond(fraction, rate, x, start)
    scale, pole = sp.factor(fraction).as_independent(x, as_Add=False)
    base, power = pole.as_base_exp()
    if (slope := base.diff(x)).has(x):
        raise ValueError(f"cannot integrate {pole} over {x}: a denominator must split into factors ({x} + c)")
    shift = sp.cancel(base.subs(x, 0) / slope)
    if not _positive(start + shift):
        raise ValueError(
            f"cannot integrate {pole}: its pole, {x} = {-shift}, is not known to lie below {start}"
        )
    value = -sp.exp(rate * shift) * sp.Ei(-rate * (start + shift))
    for k in range(1, -power):
        value = (sp.exp(-rate * start) / (start + shift) ** k - rate * value) / k
    return scale * slope**power * value


def _positive(value: sp.Expr) -> bool:
    """Whether it is surely positive in the model's domain, where both thresholds reach 2^rs - 1."""
    spare = {threshold: 2**rs - 1 + sp.Dummy(nonnegative=True) for threshold in (alpha, beta)}
    lifted = {2**rs: 1 + sp.Dummy(positive=True)}
    return bool(value.is_positive or sp.factor(sp.expand(value).subs(spare).subs(lifted)).is_positive)
