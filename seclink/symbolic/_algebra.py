"""Rearranging sums of (rational function) x (exponential)."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

Terms = dict[sp.Expr, sp.Expr]  # exponent -> coefficient
Steps = Mapping[sp.Symbol, sp.Expr]  # each is defined before it is used

_MOST_PAIRS = 1000


@lru_cache(maxsize=4096)
def _canonical(exponent: sp.Expr) -> sp.Expr:
    """One form for equal exponents. Cancelling is slow, and needed only if a sum divides."""
    if any(power.base.is_Add for power in exponent.atoms(sp.Pow)):
        exponent = sp.cancel(exponent)
    return exponent if sp.denom(exponent).is_Add else sp.expand(exponent)


def by_exponent(expression: sp.Expr) -> Terms:
    """Multiply the exponentials out, and leave their coefficients as they are."""
    if not expression.has(sp.exp):
        return {sp.S.Zero: expression}
    if isinstance(expression, sp.exp):
        return {_canonical(expression.exp): sp.S.One}
    found: Terms = {}
    if expression.is_Add:
        for part in expression.args:
            for exponent, coefficient in by_exponent(part).items():
                found[exponent] = found.get(exponent, 0) + coefficient
        return found
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 1:
        first, rest = expression.base, expression.base ** (expression.exp - 1)
    elif expression.is_Mul:
        first, rest = expression.as_two_terms()
    else:
        raise ValueError(f"not a sum of exponentials: {expression}")
    ones, others = by_exponent(first), by_exponent(rest)
    if len(ones) * len(others) > _MOST_PAIRS:
        raise OverflowError("there are too many exponentials to multiply out; take a part at a time")
    for exponent, coefficient in ones.items():
        for other, factor in others.items():
            key = _canonical(exponent + other)
            found[key] = found.get(key, 0) + coefficient * factor
    return found


def tidy(expression: sp.Expr) -> sp.Expr:
    """Gather like exponentials and factor their coefficients.

    Parameters
    ----------
    expression
        A sum of coefficients times exponentials.

    Examples
    --------
    >>> tidy(density(x, ar) * (ar + rb) - density(x, ar) * rb)
    exp(-x/ar)
    """
    return sp.Add(*(sp.factor(c) * sp.exp(sp.expand(e)) for e, c in by_exponent(expression).items()))


def swap(expression: sp.Expr, *pairs: tuple[sp.Symbol, sp.Symbol]) -> sp.Expr:
    """Exchange symbols, as in mirroring one hop into the other.

    Parameters
    ----------
    expression, *pairs
        The two symbols of every pair change places in the expression, all at once.

    Examples
    --------
    >>> swap(alpha / ar, (alpha, beta), (ar, rb))
    beta/rb
    """
    return expression.xreplace(dict(pairs) | {second: first for first, second in pairs})


def unfold(expression: sp.Expr, steps: Steps, **values: sp.Expr) -> sp.Expr:
    """Replace named steps by their definitions.

    Parameters
    ----------
    expression, steps
        Each step maps a symbol to its definition, which may use the steps before it.
    **values
        Values for the symbols that remain, by name.

    Examples
    --------
    >>> unfold(T / ar, {T: 2**ra - 1}, ra=3)
    7/ar
    """
    for name, definition in reversed(list(steps.items())):
        expression = expression.xreplace({name: definition})
    return expression.xreplace(
        {s: sp.sympify(values[s.name]) for s in expression.free_symbols if s.name in values}
    )
