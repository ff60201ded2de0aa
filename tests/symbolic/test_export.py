"""Exported LaTeX compiles and fits, and exported code runs and agrees with `analyze`."""

import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp
from sympy.codegen.cfunctions import expm1

import seclink as sl
from seclink import symbolic as sy
from seclink.symbolic._parts import named_parts

SHAPES = {"ar": 4, "rb": 3, "ae": 2, "re": 4}
DISTRIBUTIONS = {link: sy.nakagami(m) for link, m in SHAPES.items()}
ADAPTIVE, FIXED = sy.closed_forms(**DISTRIBUTIONS), sy.closed_forms("fixed", **DISTRIBUTIONS)
STRONGEST = sy.closed_forms("fixed", ar=sy.strongest(2), rb=sy.strongest(3), re=sy.strongest(4))
MEANS = {"ar": np.array([[1.0], [3.0], [12.0]]), "rb": 10, "ae": 1, "re": 1.5}
NETWORK = sl.Network(**{link: sl.Nakagami(mean=MEANS[link], m=m) for link, m in SHAPES.items()})
DESIGN = {"alpha": [3, 7, 15, 22], "beta": 8, "rs": 2}


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def python_function(formula):
    names = {}
    exec(sy.code(formula, "python", name="metric"), names)
    return names["metric"]


@pytest.mark.parametrize("forms, rate", [(ADAPTIVE, {}), (FIXED, {"ra": 4})])
def test_python_agrees_with_quadrature(forms, rate):
    exact = sl.analyze(NETWORK, (sl.FixedRate if rate else sl.AdaptiveRate)(**DESIGN, **rate))
    for name in forms:
        found = python_function(forms[name])(*MEANS.values(), *DESIGN.values(), *rate.values())
        np.testing.assert_allclose(found, exact[name], rtol=1e-9, strict=True, err_msg=name)


def test_python_takes_untidy_input_and_refuses_bad_input():
    sop = python_function(sy.closed_forms().sop)
    exact = sl.analyze(sl.Network(ar=0.001, rb=10, ae=1, re=2), sl.AdaptiveRate(alpha=7, beta=8, rs=2))
    assert sop(0.001, 10, 1, 2, 7, 8, np.uint8(2)) == pytest.approx(exact.sop, rel=1e-9)  # p_alice underflows
    with pytest.raises(ValueError, match="ae must be positive"):
        sop(5, 10, 0, 2, 7, 8, 2)
    with pytest.raises(ValueError, match="beta must be at least"):
        sop(5, 10, 1, 2, 7, [8, 2], 2)


def test_own_symbols_follow_the_model_and_keep_their_names():
    own = sp.Symbol("A1") + sp.Symbol("u1") * sp.erf(sp.Symbol("re")) * FIXED.p_alice
    found = python_function(own)(3, 10, 1, 50, 7, 8, 2, 4, 100, 2)
    assert found == pytest.approx(
        100 + 2 * python_function(FIXED.p_alice)(3, 10, 1, 50, 7, 8, 2, 4), abs=1e-13
    )


@needs("octave")
def test_matlab_agrees_with_quadrature_in_octave(tmp_path):
    for name in FIXED:
        (tmp_path / f"{name}.m").write_text(sy.code(FIXED[name], "matlab", name=name))
    calls = (f"printf('%.17g ', {name}([1; 3; 12], 10, 1, 1.5, [3 7 15 22], 8, 2, 4)');" for name in FIXED)
    script = "".join(calls) + "sop(3, 10, 1, 1.5, 2, 8, 2, 4)"
    run = subprocess.run(["octave", "-qfW", "--eval", script], cwd=tmp_path, capture_output=True, text=True)
    exact = sl.analyze(NETWORK, sl.FixedRate(**DESIGN, ra=4))
    found = np.array(run.stdout.split(), float)
    np.testing.assert_allclose(found, np.ravel([exact[name] for name in FIXED]), rtol=1e-9)
    assert "alpha must be at least" in run.stderr


@needs("node")
def test_javascript_agrees_with_quadrature_in_node():
    script = "".join(sy.code(FIXED[name], "javascript", name=name) for name in FIXED)
    for name in FIXED:
        script += f"for (const ar of [1, 3, 12]) for (const alpha of {DESIGN['alpha']})"
        script += f" console.log({name}(ar, 10, 1, 1.5, alpha, 8, 2, 4));"
    run = subprocess.run(
        ["node"], input=script + "sop(3, 10, 1, 1.5, 2, 8, 2, 4)", capture_output=True, text=True
    )
    exact = sl.analyze(NETWORK, sl.FixedRate(**DESIGN, ra=4))
    found = np.array(run.stdout.split(), float)
    np.testing.assert_allclose(found, np.ravel([exact[name] for name in FIXED]), rtol=1e-9)
    assert "RangeError: alpha must be at least" in run.stderr


@pytest.mark.parametrize(
    "language, name",
    [("python", name) for name in ("lambda", "numpy", "beta", "my sop", "", "sop.py", "value", None)]
    + [("matlab", name) for name in ("end", "exp", "max", "re", "_sop", "2hops", "s" * 64, "size")],
)
def test_a_name_that_would_break_the_code_is_refused(language, name):
    with pytest.raises(ValueError, match="name"):
        sy.code(FIXED.p_idle, language, name=name)


def test_what_cannot_be_exported_is_refused():
    with pytest.raises(ValueError, match="language = 'fortran'"):
        sy.code(sy.ar, "fortran")
    with pytest.raises(ValueError, match="'gamma' already means"):
        sy.code(sp.gamma(sp.Symbol("gamma")), "matlab")
    with pytest.raises(ValueError, match="no javascript form, because it has erfc"):
        sy.code("1 - erfc(ar)", "javascript")
    with pytest.raises(ValueError, match="'lambda' already means"):
        sy.code(sp.Symbol("lambda"), "python")
    for language in ("matlab", "python"):
        with pytest.raises(ValueError, match=f"no {language} form"):
            sy.code("f(ar)", language)
    with pytest.raises(ValueError, match="width = 8.5"):
        sy.latex(sy.ar, width=8.5)


def test_named_parts_unfold_to_the_formula():
    formula = sy.closed_forms("fixed", ar=sy.nakagami(2), re=sy.strongest(2)).sop
    steps, result = named_parts(formula, 200)
    assert len(steps) > 10 and sy.check(sy.unfold(result, steps), formula).holds


def test_expm1_is_typeset_as_one_word():
    assert r"\mathrm{expm1}" in sy.show("p", -expm1(-sy.ar))._repr_latex_()


def test_a_long_equation_is_shown_in_rows():
    rows = sy.show("P", sy.tidy(FIXED.p_alice))._repr_latex_().split(r"\\")
    assert len(rows) > 2 and all(row.count(r"\left") == row.count(r"\right") for row in rows)


def test_symbols_print_as_in_the_paper():
    assert r"\frac{\alpha}{\bar\gamma_{ar}}" in sy.latex("alpha / ar")
    assert sp.latex(sy.rs * sy.re) == r"\bar\gamma_{re} R_s"


@needs("pdflatex")
@pytest.mark.parametrize("width", [252, 345])
def test_latex_compiles_with_amsmath_alone_and_fits(width, tmp_path):
    formulas = [sy.ar, sy.closed_forms().sop, ADAPTIVE.sop, FIXED.tau_rb, FIXED.p_idle, STRONGEST.sop]
    formulas += [
        sp.Symbol(name) ** 2 for name in ("loss%", "R&D", "#1", "a$", "{a", "γ_0", "P_out_1", r"\hat x")
    ]
    formulas += [sp.Symbol("été") * sp.Symbol("_x") * sp.Symbol("_y")]
    body = "\n".join(sy.latex(formula, r"\rho_{so}", width=width) for formula in formulas)
    preamble = rf"\documentclass{{article}}\usepackage{{amsmath}}\setlength\textwidth{{{width}pt}}"
    (tmp_path / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0 and "Overfull" not in run.stdout, run.stdout
