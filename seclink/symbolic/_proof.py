"""Proof that a ratio of sums of (rational function) x (exponential) is exactly 0."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, reduce
from operator import or_

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.polys.rings import PolyElement

from ._algebra import by_exponent
from ._display import Text
from ._notation import T, ra, rs

Pair = tuple[sp.Expr, sp.Expr]

_MOST_PRODUCTS = 2_000_000  # of two monomials, in one proof: some seconds of work
_TWO_TO_RS = sp.Dummy(positive=True)
_ONE_FORM = {
    expm1: lambda z: sp.exp(z) - 1,
    log1p: lambda z: sp.log(1 + z),
    sp.erfc: lambda z: 1 - sp.erf(z),
    sp.uppergamma: lambda a, z: sp.gamma(a) - sp.lowergamma(a, z) if a.is_positive else sp.uppergamma(a, z),
    sp.expint: lambda n, z: -sp.Ei(-z) if n == 1 and z.is_positive else sp.expint(n, z),
}


def _numerator(expression: sp.Expr, cleared: Callable[[sp.Expr], bool]) -> sp.Expr:
    """Multiply through by the denominators that are to be `cleared`, without expanding anything."""

    @cache
    def split(node: sp.Expr) -> tuple[sp.Expr, Counter[sp.Expr]]:
        if node.is_Pow and node.exp.is_Integer and cleared(node.base):
            (top, bottom), power = split(node.base), abs(int(node.exp))
            if node.exp < 0:
                top, bottom = product(bottom), Counter(sp.Mul.make_args(top))
            return top**power, Counter({factor: count * power for factor, count in bottom.items()})
        if not (node.is_Add or node.is_Mul):
            return node, Counter()
        tops, bottoms = zip(*map(split, node.args), strict=True)
        if node.is_Mul:
            return sp.Mul(*tops), sum(bottoms, Counter())
        common = reduce(or_, bottoms)
        return sp.Add(*(top * product(common - own) for top, own in zip(tops, bottoms, strict=True))), common

    def product(factors: Counter[sp.Expr]) -> sp.Expr:
        return sp.Mul(*(factor**count for factor, count in factors.items()))

    return split(expression)[0]


def _vanish(polynomials: Sequence[sp.Expr]) -> bool:
    """Expand in a polynomial ring, which is far quicker than `sympy.expand`."""
    products = 0

    @cache
    def variables(node: sp.Expr) -> frozenset[sp.Expr]:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            return frozenset().union(*map(variables, node.args))
        return frozenset([] if node.is_Rational else [node])

    @cache
    def expand(node: sp.Expr) -> PolyElement:
        nonlocal products
        if node.is_Rational or node in generators:
            return ring(generators.get(node, node))
        if node.is_Add:
            return ring.add(*map(expand, node.args))
        first, rest = map(expand, node.as_two_terms() if node.is_Mul else (node.base, node / node.base))
        if (products := products + len(first) * len(rest)) > _MOST_PRODUCTS:
            raise OverflowError("the difference is too large to expand; prove it a part at a time")
        return first * rest

    leaves = list(frozenset().union(*map(variables, polynomials)))
    ring, *unknowns = sp.ring([sp.Dummy() for _ in leaves], sp.QQ)
    generators = dict(zip(leaves, unknowns, strict=True))
    related = not all(leaf.is_Symbol for leaf in leaves)  # as sqrt(u) and u are, unknown to the ring
    remainders = filter(None, map(expand, polynomials))
    return all(related and sp.cancel(left.as_expr(*leaves)) == 0 for left in remainders)


def reduces_to_zero(expression: sp.Expr) -> bool:
    """Whether every distinct exponential in the numerator has a coefficient that cancels exactly.

    Parameters
    ----------
    expression
        It must have no floats. If it is too large to try, the error is an `OverflowError`.

    Examples
    --------
    >>> reduces_to_zero(2**ra - T - 1), reduces_to_zero(ar - rb)
    (True, False)
    """
    expression = sp.sympify(expression)
    for function, form in _ONE_FORM.items():
        expression = expression.replace(function, form)
    if expression.has(sp.Float, sp.nan, sp.zoo):
        raise ValueError(f"a proof needs an exact, finite expression: {expression}")
    expression = expression.xreplace({e: sp.exp(e.exp) for e in expression.atoms(sp.exp)})  # exp(log u) is u
    powers = [node for node in expression.atoms(sp.Pow) if node.base == 2]
    expression = expression.xreplace({node: _rational_power(node.exp) for node in powers})
    expression = expression.xreplace({ra: sp.log(T + 1, 2)})
    terms = by_exponent(_numerator(expression, lambda base: base.has(sp.exp)))
    return _vanish([_numerator(coefficient, lambda _: True) for coefficient in terms.values()])


def _rational_power(exponent: sp.Expr) -> sp.Expr:
    """2 ** exponent, as a rational function of 2^rs and T if it is one."""
    parts = sp.expand(exponent).as_coefficients_dict()
    known = {rs: _TWO_TO_RS, ra: T + 1}
    return sp.Mul(*(known.get(part, 2**part) ** times for part, times in parts.items()))


def prove(claim: str, *equal: sp.Expr | Pair) -> Text:
    """Raise `AssertionError` unless left - right reduces to exactly 0.

    Parameters
    ----------
    claim
        What is proved, in words.
    *equal
        The left and right sides, or several (left, right) pairs.

    Examples
    --------
    >>> prove("the two sum to 1", ar / (ar + rb), 1 - rb / (ar + rb))
    Proved: the two sum to 1.
    """
    pairs: Sequence[Sequence[sp.Expr]] = equal if isinstance(equal[0], tuple) else [equal]
    for left, right in pairs:
        if not reduces_to_zero(left - right):
            raise AssertionError(f"NOT proved: {claim}")
    return Text(f"Proved: {claim}.")
