"""A formula as LaTeX for a paper."""

import sympy as sp

from ._display import Fragment, broken, fill, typeset
from ._parts import named_parts
from ._reading import read

_LEFT_SIDE, _NARROWEST = 40, 200  # points
_ROWS_KEPT_TOGETHER = 10


def latex(formula: sp.Expr | str, name: str = "", *, width: float = 345) -> str:
    """An `align*` display that needs only amsmath, with its long parts named.

    Parameters
    ----------
    formula, name
        An expression or text, and LaTeX for the left side.
    width
        The line's, in points at a 10-point size: 345 in an article, and 252 in an IEEE column.

    Examples
    --------
    >>> print(latex("2^rs - 1", "g").splitlines()[1])
    & g = 2^{R_s} - 1
    """
    if not width >= _NARROWEST:
        raise ValueError(f"width = {width!r}: must be at least {_NARROWEST} points")
    steps, result = named_parts(read("formula", formula), width - _LEFT_SIDE)
    rows = [text for text, _ in _equation(name, result, width)]
    if steps:
        definitions = (
            row for step, part in steps.items() for row in _equation(typeset(step), part, width, ",")
        )
        rows += [r"\text{where}", *(text for text, _ in fill(definitions, width, r" \qquad ", 20))]
        rows[-1] = rows[-1].removesuffix(",") + "."
    display = "\\begin{align*}\n& " + " \\\\\n& ".join(rows) + "\n\\end{align*}"
    return display if len(rows) <= _ROWS_KEPT_TOGETHER else f"{{\\allowdisplaybreaks\n{display}}}"


def _equation(left: str, right: sp.Expr, width: float, end: str = "") -> list[Fragment]:
    """Rows of one equation. If there are several, each claims the whole width."""
    (first, size), *others = broken(right, width - _LEFT_SIDE)
    rows = [f"{left} = {first}" if left else first, *(rf"\qquad {{}} {text}" for text, _ in others)]
    rows[-1] += end
    return [(row, width if others else size + 25) for row in rows]
