"""`Formula`'s generated functions, run against SymPy's own values and derivatives."""

import numpy as np
import pytest
import sympy as sp

from seclink.symbolic import Formula, alpha, ar, beta

ratio, tail, product = sp.symbols("ratio tail product")
STEPS = {ratio: alpha / ar, tail: sp.exp(-ratio), product: beta * ratio * (1 - tail)}
FORMULA = Formula("sample", "A tail, and a product.", [ar], [alpha, beta], STEPS, [tail, product])
POINT = {ar: 3.0, alpha: 7.0, beta: 0.4}


def run(source):
    scope = {"np": np, "Floats": float}
    exec(source, scope)
    return np.array(scope["sample"](*POINT.values()), float)


def test_the_source_gives_the_values():
    exact = sp.Array(FORMULA(*POINT)).subs(POINT)
    np.testing.assert_allclose(run(FORMULA.source()), np.array(exact, float), rtol=1e-14)


def test_the_gradient_source_gives_the_jacobian():
    exact = sp.Matrix(FORMULA(*POINT)).jacobian([alpha, beta]).subs(POINT)
    np.testing.assert_allclose(run(FORMULA.gradient_source()), np.array(exact, float), rtol=1e-14)


def test_a_symbol_that_is_neither_taken_nor_defined_is_named():
    with pytest.raises(ValueError, match="uses {beta}"):
        Formula("sample", "", [ar], [alpha], STEPS, [product]).source()
