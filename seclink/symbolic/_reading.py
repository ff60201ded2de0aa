"""What a user gave, as an expression in the package's symbols."""

from collections.abc import Iterable
from contextlib import suppress

import sympy as sp

from ._budget import limited_work
from ._integration import integrate
from ._notation import PARAMETERS, T, ra
from ._parsing import parse


def read(role: str, given: sp.Basic | str, known: Iterable[sp.Symbol] = (), kind: type = sp.Expr) -> sp.Expr:
    """Symbols are matched by name, first with the model's and then with `known`. T is written out."""
    names = {symbol.name: symbol for symbol in (*known, *PARAMETERS, T)}
    parsed, cause = None, "working it out takes too long"
    try:
        with limited_work():
            parsed = parse(given, names) if isinstance(given, str) else sp.sympify(given, strict=True)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        cause = str(error)
    if parsed is None:
        raise ValueError(f"{role} = {given!r}: cannot be read as a formula ({cause})")
    if not issubclass(type(parsed), kind) or parsed.is_Matrix:
        raise TypeError(f"{role} = {given!r}: must be one SymPy {kind.__name__}, or text for one")
    if parsed.has(sp.nan, sp.zoo):
        raise ValueError(f"{role} = {parsed}: is undefined")
    own = [symbol for symbol in parsed.free_symbols if not symbol.is_Dummy]
    ours = {symbol: names.get(symbol.name, symbol).xreplace({T: 2**ra - 1}) for symbol in own}
    return parsed.xreplace({old: new for old, new in ours.items() if old != new})


def worked_out(formula: sp.Expr) -> sp.Expr:
    """With any sums, integrals and the like carried out, as far as that can be done in a few seconds."""
    with limited_work():
        with suppress(ValueError, OverflowError):
            formula = integrate(formula) if formula.has(sp.Integral) else formula
        if formula.has(sp.Sum, sp.Product, sp.Derivative, sp.Integral, sp.Limit, sp.Subs):
            formula = formula.doit()
    return formula
