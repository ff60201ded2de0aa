"""The SymPy expression that a syntax tree stands for. Only SymPy's mathematical functions are ever called."""

import ast
import builtins
import operator
import warnings
from collections.abc import Callable, Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.logic.boolalg import Boolean

from ._text import KEYWORD_MARK, syntax_tree

_LARGEST = 10_000  # of an exact exponent or factorial: far beyond it, SymPy would fill the memory with digits
_CONSTANTS = {"e": sp.E, "inf": sp.oo, "Inf": sp.oo, "NaN": sp.nan}
_CONSTANTS |= {c: getattr(sp, c) for c in "pi oo zoo nan true false EulerGamma Catalan GoldenRatio".split()}
# Other names for SymPy's functions, mostly MATLAB's.
_SYNONYMS = {"max": sp.Max, "min": sp.Min, "abs": sp.Abs, "ceil": sp.ceiling, "mod": sp.Mod, "power": sp.Pow}
_SYNONYMS |= {"pow": sp.Pow, "nchoosek": sp.binomial, "gammaln": sp.loggamma, "igamma": sp.uppergamma}
_SYNONYMS |= {"ei": sp.Ei, "heaviside": sp.Heaviside, "expm1": expm1, "log1p": log1p, "S": sp.S}
_FUNCTIONS: dict[str, Callable[..., sp.Basic]] = {
    **_SYNONYMS,
    "Q": sp.Function("Q"),  # and not SymPy's object of that name
    "log2": lambda number: sp.log(number, 2),
    "log10": lambda number: sp.log(number, 10),
    "qfunc": lambda number: sp.erfc(number / sp.sqrt(2)) / 2,
    "sum": sum,
    "round": round,
    "symsum": lambda term, index, first, last: sp.Sum(term, (index, first, last)),
    "expint": lambda *given: sp.expint(*(1, *given)[-2:]),
    "Gamma": lambda *given: (sp.gamma if len(given) == 1 else sp.uppergamma)(*given),
}
_PACKAGES = "calculus concrete core functions integrals logic matrices ntheory polys series simplify solvers"
_METHODS = "apart cancel det diff doit evalf expand factor integrate limit n removeO series simplify subs"
_METHODS += " as_numer_denom coeff coeffs collect together"
_NOT_RUN = "is not mathematics; text is read, and never run"
_OPERATORS: dict[type, Callable[..., sp.Basic]] = {ast.Mult: operator.mul, ast.Div: operator.truediv}
_OPERATORS |= {ast.USub: operator.neg, ast.UAdd: operator.pos, ast.Not: sp.Not, ast.Invert: sp.Not}
_OPERATORS |= {ast.Lt: sp.Lt, ast.LtE: sp.Le, ast.Gt: sp.Gt, ast.GtE: sp.Ge, ast.Eq: sp.Eq, ast.NotEq: sp.Ne}
_OPERATORS |= {ast.And: sp.And, ast.Or: sp.Or, ast.Pow: sp.Pow, ast.FloorDiv: operator.floordiv}


def parse(text: str, symbols: Mapping[str, sp.Symbol]) -> sp.Basic:
    """A name that is not called is a symbol: the one in `symbols`, if it is there."""
    tree, source = syntax_tree(text, symbols)
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    uncalled = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called}

    def build(node: ast.expr) -> sp.Basic:
        match node:
            case ast.Constant(bool(truth)):
                return sp.S(truth)
            case ast.Constant(int() | float()):
                return _number(source[node.col_offset : node.end_col_offset])
            case ast.Constant(complex()):
                return sp.I * _number(source[node.col_offset : node.end_col_offset][:-1])
            case ast.Constant(str(word)) if not word.strip("+-./0123456789"):  # a number, or a limit's side
                return word
            case ast.Name("E") if "E" not in symbols:
                warnings.warn("E is read as Euler's number; give a symbol another name", stacklevel=2)
                return sp.E
            case ast.Name(name):
                name = name.removeprefix(KEYWORD_MARK)
                return symbols.get(name, _CONSTANTS.get(name, sp.Symbol(name)))
            case ast.BinOp(ast.Name("E"), ast.Pow(), exponent) if "E" not in symbols:
                return sp.exp(operand(exponent))
            case ast.BinOp(op=ast.Add() | ast.Sub()):  # in a loop, since a sum may have thousands of terms
                terms = []
                while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                    terms.append(operand(node.right) * (1 if isinstance(node.op, ast.Add) else -1))
                    node = node.left
                return sp.Add(operand(node), *terms)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _apply(_OPERATORS[type(op)], operand(left), operand(right))
            case ast.UnaryOp(op, inner):
                return _OPERATORS[type(op)](operand(inner) if isinstance(op, ast.USub) else build(inner))
            case ast.BoolOp(op, parts):
                return _OPERATORS[type(op)](*map(build, parts))
            case ast.Compare(first, ops, rest) if all(type(op) in _OPERATORS for op in ops):
                sides = [operand(side) for side in (first, *rest)]
                return sp.And(*(_OPERATORS[type(op)](*sides[k : k + 2]) for k, op in enumerate(ops)))
            case ast.Tuple(parts) | ast.List(parts):
                return sp.Tuple(*entries(parts))
            case ast.Subscript(ast.Call() | ast.Subscript() as several, place):
                index = tuple(entries(place.elts)) if isinstance(place, ast.Tuple) else build(place)
                return build(several)[index]
            case ast.Attribute(number, "factorial" | "factorial2" as name):
                return _apply(getattr(sp, name), operand(number))
            case ast.Attribute(ast.Name("S"), name) if isinstance(getattr(sp.S, name, None), sp.Expr):
                return getattr(sp.S, name)
            case ast.Call(ast.Name("Symbol"), [ast.Constant(str(word))], options) if "(" not in word:
                return sp.Symbol(word, **{str(option.arg): bool(build(option.value)) for option in options})
            case ast.Call(callee, arguments, options):
                given = entries(arguments)
                settings = {str(option.arg): build(option.value) for option in options}
                return _apply(function(callee, given), *given, **settings)
        raise ValueError(f"{ast.unparse(node)} {_NOT_RUN}")

    def entries(nodes: list[ast.expr]) -> list[sp.Basic]:
        groups = (build(node.value) if isinstance(node, ast.Starred) else [build(node)] for node in nodes)
        return [entry for group in groups for entry in group]

    def operand(node: ast.expr) -> sp.Expr:
        value = build(node.elts[0] if isinstance(node, ast.List) and len(node.elts) == 1 else node)
        if isinstance(value, Boolean) and not isinstance(value, sp.Expr):  # as in MATLAB's (a > b) .* x
            return sp.Piecewise((1, value), (0, True))
        if isinstance(value, sp.Tuple):
            raise ValueError(f"{ast.unparse(node)} is a list, not a number; a decimal needs a point")
        return value

    def function(callee: ast.expr, given: list[sp.Basic]) -> Callable[..., sp.Basic]:
        match callee:
            case ast.Name(name):
                taken = name in {*symbols, *uncalled, *_CONSTANTS, "E", "I", "N", "O", "S"} - {"gamma"}
                name = name.removeprefix(KEYWORD_MARK)
                if taken and len(given) == 1 and not (name in ("N", "S") and sp.S(given[0]).is_number):
                    raise ValueError(f"{name} is not a function; to multiply, write {name}*(...)")
                return _FUNCTIONS.get(name) or (_from_sympy if name in sp.__all__ else _undefined)(name)
            case ast.Call(ast.Name("Function"), [ast.Constant(str(name))]):
                return _undefined(name)
            case ast.Call(ast.Name("Lambda")):
                return build(callee)
            case ast.Attribute(owner, name) if name in _METHODS.split():
                return getattr(build(owner), name)
            case ast.Attribute():
                raise ValueError(f"{ast.unparse(callee)} {_NOT_RUN}")
        raise ValueError(f"a * is missing after {ast.unparse(callee)}; multiplication is never implied")

    return build(tree)


def _apply(action: Callable[..., sp.Basic], *given: sp.Basic, **options: sp.Basic) -> sp.Basic:
    """Call it, but in floating point where exact numbers would be huge: no time limit can stop those."""
    module = str(getattr(action, "__module__", ""))
    if action is sp.Pow and given[1].is_Rational and max(abs(given[1].p), given[1].q) > _LARGEST:
        given = given[0], sp.Float(given[1], 30)
    elif any(word in module for word in ("combinatorial", "gamma", "ntheory")):
        given = tuple(sp.Float(n, 30) if n.is_Rational and abs(n) > _LARGEST else n for n in given)
    result = action(*given, **options)
    result = sp.sympify(tuple(result) if isinstance(result, list) else result, strict=True)
    if result.is_Float and result and abs(sp.log(abs(result))) > _LARGEST:
        raise OverflowError("a number in it is too large, or too small")
    return result


def _from_sympy(name: str) -> Callable[..., sp.Basic]:
    found = getattr(sp, name)
    if not callable(found) or found.__module__.split(".")[1] not in _PACKAGES.split():
        raise ValueError(f"{name} {_NOT_RUN}")
    return found


def _undefined(name: str) -> Callable[..., sp.Basic]:
    """Some of SymPy's solvers print a formula and run it, so the name must mean nothing to Python."""
    if not name.isidentifier() or hasattr(builtins, name):
        raise ValueError(f"{name} {_NOT_RUN}")
    return sp.Function(name)


def _number(digits: str) -> sp.Number:
    """A decimal is exact, unless it is so long that it must be a float that was printed."""
    mantissa, _, exponent = digits.lower().partition("e")
    printed = "." in mantissa and len(mantissa.replace(".", "").strip("0")) >= 15
    if abs(int(exponent or 0)) > _LARGEST:
        raise OverflowError(f"{digits} is too large, or too small")
    return sp.Float(digits) if printed else sp.Rational(digits)
