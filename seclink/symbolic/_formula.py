"""Lambdifying named steps into readable NumPy functions, with their derivatives."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from ._algebra import Steps, unfold

Results: TypeAlias = sp.Expr | tuple[sp.Expr, ...] | tuple[tuple[sp.Expr, ...], ...]


@dataclass(frozen=True)
class Formula:
    """Named steps, from which a readable NumPy function is generated.

    Parameters
    ----------
    name, summary
        The function's name and docstring.
    constants, variables
        Its arguments, in this order. `gradient_source` differentiates with respect to the variables.
    steps, returns
        A mapping from symbols to their definitions, in order, and the symbols that are returned.

    Examples
    --------
    >>> Formula("ratio", "A ratio.", [ar], [alpha], {x: alpha / ar}, [x])(2, 1)
    (1/2,)
    """

    name: str
    summary: str
    constants: Sequence[sp.Symbol]
    variables: Sequence[sp.Symbol]
    steps: Steps
    returns: Sequence[sp.Symbol]

    def __call__(self, *arguments: sp.Expr) -> tuple[sp.Expr, ...]:
        """The results as plain expressions, so that what is proved is what is generated."""
        values = {s.name: value for s, value in zip(self.arguments, arguments, strict=True)}
        return tuple(unfold(result, self.steps, **values) for result in self.returns)

    @property
    def arguments(self) -> list[sp.Symbol]:
        return [*self.constants, *self.variables]

    def source(self) -> str:
        """The text of the NumPy function."""
        results = tuple(self.returns) if len(self.returns) > 1 else self.returns[0]
        return _function(self.name, self.summary, self.arguments, self.steps, results)

    def gradient_source(self) -> str:
        """Forward differentiation, step by step, so that each derivative keeps a name."""
        steps = dict(self.steps)
        columns = []
        for variable in self.variables:
            slopes = {variable: sp.S.One}
            for name, definition in self.steps.items():
                slope = sp.Add(*(definition.diff(s) * slopes[s] for s in slopes if definition.has(s)))
                if slope != 0:
                    slopes[name] = sp.Symbol(f"d_{name}_d_{variable}")
                    steps[slopes[name]] = slope
            columns.append([slopes.get(result, sp.S.Zero) for result in self.returns])
        rows, inputs = (", ".join(map(str, names)) for names in (self.returns, self.variables))
        summary = f"Rows: {rows}.\n\n    Columns: {inputs}.\n    "
        return _function(self.name, summary, self.arguments, steps, tuple(zip(*columns, strict=True)))


class _Printer(NumPyPrinter):
    def _print_Piecewise(self, expression: sp.Piecewise) -> str:
        (value, condition), (otherwise, _) = expression.args
        return f"numpy.where({self._print(condition)}, {self._print(value)}, {self._print(otherwise)})"

    def _print_Abs(self, expression: sp.Abs) -> str:
        return f"numpy.abs({self._print(expression.args[0])})"

    def _print_Relational(self, expression: sp.Rel) -> str:
        return f"{self._print(expression.lhs)} {expression.rel_op} {self._print(expression.rhs)}"


def _annotation(results: Results) -> str:
    if not isinstance(results, tuple):
        return "Floats"
    if isinstance(results[0], tuple):
        return "tuple[tuple[Floats, ...], ...]"
    return f"tuple[{', '.join(['Floats'] * len(results))}]"


def _function(name: str, summary: str, arguments: Sequence[sp.Symbol], steps: Steps, results: Results) -> str:
    needed = set(sp.Tuple(results).free_symbols)
    for step, definition in reversed(list(steps.items())):
        if step in needed:
            needed |= definition.free_symbols
    if unknown := needed - set(steps) - set(arguments):
        raise ValueError(f"{name} uses {unknown}, which it neither takes nor defines")
    kept = [(step, definition) for step, definition in steps.items() if step in needed]
    printer = _Printer({"allow_unknown_functions": True})
    function = sp.lambdify(arguments, results, "numpy", printer=printer, cse=lambda _: (kept, results))
    body = inspect.getsource(function).split("\n", 1)[1].replace("numpy.", "np.")
    signature = ", ".join(f"{argument}: Floats" for argument in arguments)
    return f'def {name}({signature}) -> {_annotation(results)}:\n    """{summary}"""\n{body}'
