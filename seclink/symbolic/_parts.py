"""Breaking a long formula into named parts that each fit a line."""

from collections import Counter
from functools import cache, lru_cache

import sympy as sp

from ._algebra import Steps
from ._notation import LATEX

_WORTH_A_NAME = 42  # points


@lru_cache(maxsize=4096)
def span(node: sp.Basic) -> float:
    """Roughly, and seldom less than, the typeset width in points at a 10-point size."""
    if node.is_Atom:
        return 15 if node in LATEX else 1 + 5 * len(str(node).lstrip("-"))
    if node.is_Add:
        return sum(span(term) + 13 for term in node.args)  # the spare 13 are for brackets
    if isinstance(node, sp.exp):
        return 28 + span(node.exp) if node.exp.has(sp.Pow, sp.Add) else 12 + 0.8 * span(node.exp)
    if node.is_Mul:
        below = [factor for factor in node.args if is_divisor(factor)]
        above = [factor for factor in node.args if factor not in below and factor != -1]
        beside = sum(span(factor) for factor in above if isinstance(factor, sp.exp))
        return 2 + max(sum(map(span, above)), sum(span(1 / factor) for factor in below) + beside)
    if node.is_Pow:
        return span(node.base) + 0.6 * span(node.exp)
    if isinstance(node, sp.Integral):
        return span(node.function) + sum(20 + 0.6 * max(map(span, limit)) for limit in node.limits)
    return 30 + sum(span(argument) + 5 for argument in node.args)


def is_divisor(node: sp.Basic) -> bool:
    return bool(node.is_Pow and node.exp.is_Number and node.exp < 0)


def _makes_fraction(node: sp.Basic) -> bool:
    return is_divisor(node) or (node.is_Rational and not node.is_Integer)


def _ratios(expression: sp.Expr) -> list[sp.Expr]:
    """Products such as alpha / ar that appear in exponents and denominators, the most intricate first."""
    sums = [power.exp for power in expression.atoms(sp.exp)]
    sums += [p.base for p in expression.atoms(sp.Pow) if p.exp.is_negative and not p.base.has(sp.exp)]
    terms = {term.as_coeff_Mul()[1] for total in sums for term in sp.Add.make_args(total)}
    return sorted((term for term in terms if term.is_Mul), key=lambda term: (-sp.count_ops(term), str(term)))


def named_parts(expression: sp.Expr, room: float) -> tuple[Steps, sp.Expr]:
    """Name ratios, repeated parts, and whatever makes a term wider than `room`. Only sums stay wider."""
    if span(expression) <= room:
        return {}, expression
    steps: dict[sp.Symbol, sp.Expr] = {}
    taken = {symbol.name.replace("_", "") for symbol in expression.free_symbols}
    fresh = {
        letter: (s for s in sp.numbered_symbols(letter, start=1) if s.name not in taken) for letter in "uA"
    }
    ratios = _ratios(expression)
    uses = Counter(child for node in set(sp.preorder_traversal(expression)) for child in node.args)

    @cache
    def name(part: sp.Expr, letter: str = "A") -> sp.Symbol:
        steps[symbol := next(fresh[letter])] = part
        return symbol

    @cache
    def shorten(node: sp.Basic) -> sp.Basic:
        if node.is_Atom or hasattr(node, "variables"):  # a part must not carry a bound variable away
            return node
        rest, named = node, []
        for ratio in ratios if node.is_Mul else []:
            while _divides(ratio, rest):
                rest /= ratio
                named.append(name(fit(sp.Mul(*map(shorten, ratio.args))), "u"))
        short = fit(sp.Mul(shorten(rest), *named) if named else node.func(*map(shorten, node.args)))
        repeated = uses[node] > 1 and isinstance(short, sp.Expr) and span(short) > _WORTH_A_NAME
        return name(short) if repeated and not short.is_Mul and not short.is_Pow else short

    def fit(node: sp.Basic) -> sp.Basic:
        if node.is_Add or not isinstance(node, sp.Expr):
            return node
        parts = [p.base if p.is_Pow and p.base.is_Add else p for p in node.args if isinstance(p, sp.Expr)]
        if span(node) > room:
            crowding = [part for part in parts if span(part) > _WORTH_A_NAME]
        else:  # fractions within a fraction are hard to read
            stacked = any(map(_makes_fraction, (node, *node.args)))
            crowding = [part for part in parts if stacked and part.is_Add and part.find(_makes_fraction)]
        if not crowding:
            return node
        widest = max(crowding, key=span)
        return fit(node.xreplace({widest: name(widest)}))

    return steps, shorten(expression)


def _divides(ratio: sp.Expr, product: sp.Expr) -> bool:
    powers = product.as_coeff_Mul()[1].as_powers_dict()
    times = (powers[base] / sp.S(power) for base, power in ratio.as_powers_dict().items())
    return all(count.is_Number and count >= 1 for count in times)
