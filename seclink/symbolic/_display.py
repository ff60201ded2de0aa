"""Outputs with a typeset form for readers and a plain form, which is what nbval compares."""

import re as regex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import sympy as sp
from sympy.printing.latex import LatexPrinter, translate

from ._notation import LATEX, ae, re
from ._parts import span
from ._text import greek_name

Fragment = tuple[str, float]  # LaTeX, and its width in points

_PAGE = 370  # points, as `span` counts them, that a right side has in a notebook or the book
_ESCAPES = {"#": r"\#", "%": r"\%", "&": r"\&", "$": r"\$", "~": r"{\sim}", " ": r"\,"}


@dataclass(frozen=True, repr=False)
class Text:
    markdown: str

    def __repr__(self) -> str:
        return self.markdown

    def _repr_markdown_(self) -> str:
        return self.markdown


def reading_order(total: sp.Expr) -> list[sp.Expr]:
    """Simple terms first, and a positive one at the front."""
    terms = total.as_ordered_terms()
    if total.has(sp.exp):
        terms.sort(key=lambda term: term.count(sp.Symbol))
    lead = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
    return [lead, *(term for term in terms if term is not lead)]


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, expression: sp.Add, order: str | None = None) -> list[sp.Expr]:
        return reading_order(expression)

    def _deal_with_super_sub(self, name: str, style: str = "plain") -> str:
        if "\\" not in name:  # a name with a backslash is LaTeX already
            name = name.translate(str.maketrans(_ESCAPES))
            name = regex.sub("[Α-ΡΣ-Ωα-ω]", lambda found: translate(greek_name(found[0])) + " ", name)
            name = regex.sub(r"[^\x00-\x7f]", r"\\text{\g<0>}", name)
            name = "{}" + name if name.startswith(("_", "^")) else name  # or it would join the symbol before
        if name.count("{") != name.count("}"):
            name = name.replace("{", r"\lbrace ").replace("}", r"\rbrace ")
        return super()._deal_with_super_sub(name, style)

    def _print_ExpBase(self, expression: sp.exp, exp: str | None = None) -> str:
        if not expression.exp.has(sp.Pow, sp.Add):
            return super()._print_ExpBase(expression, exp)
        # Eve's part of an exponent reads best as one fraction, as in the paper.
        others, eve = expression.exp.as_independent(ae, re, as_Add=True)
        top, bottom = sp.fraction(sp.together(-eve))
        argument = self._print(expression.exp)
        if bottom != 1 and (top.is_Add or not top.could_extract_minus_sign()):
            fraction = rf" - \frac{{{self._print(top)}}}{{{self._print(bottom)}}}"
            argument = (self._print(others) if others else "") + fraction
        return rf"\exp\!\left({argument}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_expm1(self, expression: sp.Expr, exp: str | None = None) -> str:
        power = f"^{{{exp}}}" if exp else ""
        # Inside \operatorname, MathJax puts a space before the digit.
        return rf"\mathrm{{{expression.func}}}{power}\!\left({self._print(expression.args[0])}\right)"

    _print_log1p = _print_expm1

    def _print_Mul(self, expression: sp.Mul) -> str:
        # Keep an exponential beside its coefficient, not inside the fraction.
        powers = [factor for factor in expression.args if isinstance(factor, sp.exp)]
        rest = sp.Mul(*(factor for factor in expression.args if factor not in powers))
        if not powers or not rest.is_Mul or sp.denom(rest) == 1:
            return super()._print_Mul(expression)
        return " ".join(self._print(part) for part in (rest, *powers))


def typeset(expression: sp.Expr) -> str:
    return _Printer({"symbol_names": LATEX}).doprint(expression)


def fill(pieces: Iterable[Fragment], room: float, separator: str = " ", gap: float = 0) -> list[Fragment]:
    """Join pieces into rows that are each as full as the room allows."""
    rows: list[Fragment] = []
    for text, size in pieces:
        if rows and rows[-1][1] + gap + size <= room:
            rows[-1] = (rows[-1][0] + separator + text, rows[-1][1] + gap + size)
        else:
            rows.append((text, size))
    return rows


def broken(expression: sp.Expr, room: float) -> list[Fragment]:
    """Rows that fit: a sum breaks between its terms, and a product inside its widest bracket."""
    if not isinstance(expression, sp.Basic):  # such as a list
        return [(typeset(expression), room)]
    sums = [factor for factor in expression.args if factor.is_Add and expression.is_Mul]
    if span(expression) <= room or not (expression.is_Add or sums):
        return [(typeset(expression), span(expression) + 13)]
    if sums:
        bracket = max(sums, key=span)
        outside = sp.Mul(*(factor for factor in expression.args if factor is not bracket))
        front = "-" if outside == -1 else typeset(outside)
        front = rf"\left({front}\right)" if outside.is_Add else front
        *rows, (last, size) = broken(bracket, room)
        return fill([(rf"{front} \Bigl[", span(outside) + 20), *rows, (rf"{last}\Bigr]", size)], room)
    pieces: list[Fragment] = []
    for term in reading_order(expression):
        (text, size), *more = broken(term, room)
        pieces += [(text if text.startswith("-") or not pieces else f"+ {text}", size), *more]
    return fill(pieces, room)


@dataclass(frozen=True, repr=False)
class Equations:
    sides: Mapping[str | sp.Expr, sp.Expr]

    def __repr__(self) -> str:
        return "\n".join(f"{left} = {right}" for left, right in self.sides.items())

    def _repr_latex_(self) -> str:
        rows = []
        for left, right in self.sides.items():
            lines = r" \\ &\quad ".join(text for text, _ in broken(sp.sympify(right), _PAGE))
            rows.append(f"{left if isinstance(left, str) else typeset(left)} &= {lines}")
        return r"$\displaystyle\begin{aligned}" + r" \\[4pt] ".join(rows) + r"\end{aligned}$"


def show(left: str | Mapping[str | sp.Expr, sp.Expr], right: sp.Expr | None = None) -> Equations:
    """Typeset equations in a notebook, in rows that fit the page.

    Parameters
    ----------
    left, right
        The sides of one equation, or as `left` a mapping of several. A left side that is a string is LaTeX.

    Examples
    --------
    >>> show("T", 2**ra - 1)
    T = 2**ra - 1
    """
    return Equations({left: right} if isinstance(left, str) else dict(left))
