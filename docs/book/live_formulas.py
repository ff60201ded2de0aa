"""The proved closed forms behind the live figures, printed as JavaScript.

They come from the derivation notebooks, through `notebooks/derived` and `seclink/_generated`. This module only says
which result feeds which: a formula's symbol is either a control or the name of another formula.
"""

import ast
import inspect
import json
from collections.abc import Iterable
from functools import cache
from re import DOTALL, match
from types import ModuleType, SimpleNamespace

import sympy as sp
from support.files import derived
from support.printed import paper
from sympy.codegen.cfunctions import expm1, log1p

from seclink._generated import confined, hops, mass, queue
from seclink.symbolic import T, ae, alpha, ar, beta, code, ra, rb, re, rs

PLANE = 35  # the largest SNR that the decision regions show

_NUMPY_IN_SYMPY = SimpleNamespace(
    abs=sp.Abs,
    exp=sp.exp,
    expm1=expm1,
    inf=sp.oo,
    log=sp.log,
    log1p=log1p,
    where=lambda test, yes, no: sp.Piecewise((yes, test), (no, True)),
)


class _Equations(ast.NodeTransformer):
    """On symbols, `a == b` would be decided at once, and a branch would be lost."""

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        if isinstance(node.ops[0], ast.Eq):
            return ast.Call(ast.Name("Eq", ast.Load()), [node.left, *node.comparators], [])
        return node


def _on_symbols(*modules: ModuleType) -> SimpleNamespace:
    """The generated functions, taking and giving SymPy expressions."""
    names = {"np": _NUMPY_IN_SYMPY, "Eq": sp.Eq, "Floats": sp.Expr}
    for module in modules:
        tree = _Equations().visit(ast.parse(inspect.getsource(module)))
        tree.body = [statement for statement in tree.body if isinstance(statement, ast.FunctionDef)]
        exec(ast.unparse(tree), names)
    return SimpleNamespace(**names)


def _named(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def _paper_forms() -> dict[str, sp.Expr]:
    adaptive, fixed = vars(derived("adaptive_rate")), vars(derived("fixed_rate"))
    forms = {f"{link}": 10 ** (_named(f"{link}_db") / 10) for link in (ar, rb, ae, re)} | adaptive
    forms["floor"] = sp.Max(alpha, 2**ra - 1)
    # Exported code refuses arguments outside the model, but only those that its formula uses.
    forms["domain"] = alpha + beta + rs + ra
    # Notebook 3 proves that its forms meet the adaptive ones at alpha = T, and above that nothing changes.
    forms |= {f"fixed_{name}": form.subs(T, _named("floor")) for name, form in fixed.items()}
    misprinted = "tau_ar", "tau_rb", "fixed_sop_hop2", "fixed_tau_rb"
    return forms | {f"printed_{name}": paper(name).subs(T, 2**ra - 1) for name in misprinted}


def _buffer_forms(
    generated: SimpleNamespace, kind: str, arrival_if_empty: sp.Expr, service_if_full: sp.Expr
) -> dict[str, sp.Expr]:
    size, held = _named("size"), _named("held")
    rates = _named("p_alice"), _named("p_relay"), arrival_if_empty, service_if_full
    flow, empty, _, full, *edges, delay = generated.chain(size, *rates)
    delivered, _ = generated.finite_throughput(flow, *edges, 1, 1, 1, 1, rs)  # secrecy does not change it
    between = generated.probability_between(held, size, *rates)
    occupancy = sp.Piecewise((empty, held < 1), (between, held < size), (full, True))
    return {f"{kind}_delivered": delivered, f"{kind}_delay": delay, f"{kind}_occupancy": occupancy}


def _unlimited_forms(generated: SimpleNamespace, prefix: str) -> dict[str, sp.Expr]:
    flow = sp.Min(_named(f"{prefix}p_alice"), _named(f"{prefix}p_relay"))
    rates = generated.unlimited_throughput(flow, *(1 - _named(f"{prefix}sop_hop{hop}") for hop in (1, 2)), rs)
    return dict(zip((f"{prefix}delivered", f"{prefix}secure_delivered"), rates, strict=True))


def _region_forms(generated: SimpleNamespace) -> dict[str, sp.Expr]:
    gained = _named("fixed_p_relay") - _named("p_relay")
    return {
        "corner": generated.ray_height(alpha, beta, _named("floor")),
        "ray_end": generated.ray_height(alpha, beta, PLANE),
        "triangle": sp.Piecewise((gained, _named("floor") > alpha), (0, True)),
    }


@cache
def formulas() -> dict[str, sp.Expr]:
    generated = _on_symbols(confined, mass, hops, queue)
    with_no_rival = generated.split(ar, alpha)[1], generated.split(rb, beta)[1]
    return (
        _paper_forms()
        | _region_forms(generated)
        | _unlimited_forms(generated, "")
        | _unlimited_forms(generated, "fixed_")
        | _buffer_forms(generated, "blind", _named("p_alice"), _named("p_relay"))
        | _buffer_forms(generated, "aware", *with_no_rival)
    )


@cache
def _printed(name: str) -> str:
    """A function, with the name of each argument that it uses and null for the others."""
    form = formulas()[name]
    source = code(form, "javascript", name="formula")
    function = source[source.index("function formula(") :].strip()
    used = {symbol.name for symbol in form.free_symbols}
    arguments = match(r"function formula\((.*?)\)", function, DOTALL)[1].replace(",", " ").split()
    needs = json.dumps([argument if argument in used else None for argument in arguments])
    return f"{name}: {{needs: {needs}, compute: {function}}}"


def javascript(names: Iterable[str]) -> str:
    """An object that holds these formulas, and all that they rest on."""
    found, waiting = set(), {"domain", *names}
    while waiting := waiting & formulas().keys() - found:
        found |= waiting
        waiting = {symbol.name for name in waiting for symbol in formulas()[name].free_symbols}
    return "{\n" + ",\n".join(map(_printed, sorted(found))) + "\n}"
