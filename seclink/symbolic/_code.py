"""A formula as a self-contained Python, MATLAB or JavaScript function."""

import keyword
import re
import textwrap
from collections.abc import Collection, Sequence

import sympy as sp

from ._notation import DOMAIN, PARAMETERS
from ._parts import named_parts
from ._reading import read, worked_out
from ._syntax import LANGUAGES, Language, written

Rules = dict[str, str]  # a test of the arguments -> the message if it fails
Statements = dict[str, str]  # a variable -> its value in the language; the last is `value`

_MEANINGS = {
    "ar": "mean SNR, Alice to relay (linear, not dB)",
    "rb": "mean SNR, relay to Bob (linear, not dB)",
    "ae": "mean SNR, Alice to Eve (linear, not dB)",
    "re": "mean SNR, relay to Eve (linear, not dB)",
    "alpha": "Alice's SNR threshold (linear, not dB)",
    "beta": "the relay's SNR threshold (linear, not dB)",
    "rs": "secrecy rate (bit/s/Hz)",
    "ra": "Alice's codeword rate (bit/s/Hz)",
}
_SUMMARY = """A closed form exported by seclink.symbolic.

{arrays}
Where a link is the strongest of several branches, its mean is that of one branch.
This is plain double precision: it loses digits where terms cancel, as at high SNR.
"""
_ARRAYS = "may be arrays, which broadcast against each other"
_RESERVED = {
    "python": " ".join(keyword.kwlist),
    "matlab": """break case catch classdef continue else elseif end for function global if otherwise parfor
        persistent return spmd switch try while pi Inf NaN do until endif endfor endwhile endfunction""",
    "javascript": """arguments await break case catch class const continue debugger default delete do else enum
        eval export extends false finally for function if implements import in instanceof interface let new null
        package private protected public return static super switch this throw true try typeof undefined var
        void while with yield Math Infinity NaN""",
}
# Functions that go into the exported file if it calls them. Neither library has upper_gamma for a <= 0.
_HELPERS = {
    ("python", "upper_gamma"): """
@numpy.vectorize(otypes=[float])
def upper_gamma(a, x):
    if a > 0 or not x > 0:
        return scipy.special.gammaincc(a, x) * scipy.special.gamma(a)
    scaled = lambda u: numpy.exp(a * u - x * numpy.expm1(u))
    return x**a * numpy.exp(-x) * scipy.integrate.quad(scaled, 0, numpy.log1p(50 / x), epsabs=0, epsrel=1e-12)[0]
""",
    ("python", "integral"): """
@numpy.vectorize(otypes=[float])
def integral(f, low, high, *given):
    a, b = sorted([low, high])
    decades = numpy.outer([-1, 1], 10.0 ** numpy.arange(-12, 13))  # taken in turn, so that no scale is missed
    cuts = numpy.unique([a, b, *numpy.clip((a if a > -numpy.inf else 0) + decades.ravel(), a, b)])
    parts, doubt = [], 0
    for ends in numpy.transpose([cuts[:-1], cuts[1:]]):
        unit = max(1, min(abs(ends)))
        at = lambda t: unit * f(*numpy.float64([unit * t, *given]))
        part, error, *_ = scipy.integrate.quad(at, *ends / unit, epsabs=0, epsrel=1e-11, full_output=True)
        if numpy.isnan(part) and any(parts) and parts[-1] == 0:  # it has died away, and now a factor overflows
            break
        parts, doubt = [*parts, part], doubt + error
    return numpy.sign(high - low) * sum(parts) if doubt <= 1e-9 * sum(map(abs, parts)) else numpy.nan
""",
    ("matlab", "upper_gamma"): """
function y = upper_gamma(a, x)
a = a + zeros(size(x)); x = x + zeros(size(a)); y = NaN(size(x));
usual = a > 0 & x >= 0;
y(usual) = gammainc(x(usual), a(usual), 'upper') .* gamma(a(usual));
for k = reshape(find(a <= 0 & x > 0), 1, [])
    scaled = @(u) exp(a(k) * u - x(k) * expm1(u));
    y(k) = x(k)^a(k) * exp(-x(k)) * integral(scaled, 0, log1p(50 / x(k)), 'AbsTol', 0, 'RelTol', 1e-12);
end
end
""",
    ("matlab", "n_choose_k"): """
function y = n_choose_k(n, k)
n = n + zeros(size(k)); k = k + zeros(size(n));
y = gamma(n + 1) ./ gamma(k + 1) ./ gamma(n - k + 1);
whole = k >= 0 & k == round(k);
y(whole) = arrayfun(@(n, k) prod((n + 1 - (1:k)) ./ (1:k)), n(whole), k(whole));
end
""",
    ("matlab", "pick"): """
function y = pick(test, yes, no)
blank = zeros(size(test + yes + no));
test = test & ~blank; yes = yes + blank; y = no + blank;
y(test) = yes(test);
end
""",
    ("matlab", "keeping_nan"): """
function y = keeping_nan(choose, a, b)
y = choose(a, b);
y(isnan(a) | isnan(b)) = NaN;
end
""",
    ("matlab", "real_or_nan"): """
function y = real_or_nan(z)
y = real(z);
y(imag(z) ~= 0) = NaN;
end
""",
}
_NOT_FINITE = "the result is not finite: a part of the formula is complex, undefined or too large"
_ROOM = 500  # points of typeset formula: about two lines of code


def code(formula: sp.Expr | str, language: Language, name: str = "formula") -> str:
    """Write a formula as the text of a function that needs nothing from seclink.

    Parameters
    ----------
    formula
        A SymPy expression, or text for one. A function that the language lacks is refused by name.
    language
        "python", "matlab" or "javascript".
    name
        The function's name. Its arguments are ar, rb, ae, re, alpha, beta and rs, then ra and your own
        symbols if the formula has them.

    Examples
    --------
    >>> print(code("exp(-alpha/ar)", "javascript").splitlines()[-4])
      const value = Math.exp(-alpha / ar);
    """
    if language not in LANGUAGES:
        raise ValueError(f"language = {language!r}: must be 'python', 'matlab' or 'javascript'")
    expression = worked_out(read("formula", formula))
    used = expression.free_symbols
    extra = sorted(used - set(PARAMETERS[:-1]), key=lambda symbol: (symbol not in PARAMETERS, symbol.name))
    arguments = [symbol.name for symbol in (*PARAMETERS[:-1], *extra)]
    _check_names([name, *arguments], ["value", *_RESERVED[language].split()])

    parts, result = named_parts(expression, _ROOM)
    steps = {str(step): written(part, language) for step, part in {**parts, "value": result}.items()}
    positive = sorted(symbol.name for symbol in used if symbol.is_positive)
    rules = {f"{symbol} > 0": f"{symbol} must be positive; is it in dB?" for symbol in positive}
    for low, high in (rule.reversed.args for rule in DOMAIN if rule.free_symbols <= used):
        rules[f"{high} + 1e-12*(1 + {high}) >= {written(low, language)}"] = f"{high} must be at least {low}"
    arrays = "are numbers" if language == "javascript" else _ARRAYS
    header = _SUMMARY.format(arrays=f"Arguments {arrays}.")
    header += "".join(f"\n{a:<6} {_MEANINGS.get(a, 'your own parameter')}" for a in arguments)

    write = {"python": _python, "matlab": _matlab, "javascript": _javascript}[language]
    called = _called(write("_", "", arguments, rules, steps))
    helpers = "".join(_HELPERS.get((language, helper), "") for helper in sorted(called))
    _check_names([name, *arguments], called)
    _check_names([name], _called(helpers))
    source = write(name, header, arguments, rules, steps) + helpers
    if language == "python":
        modules = sorted({"numpy", "warnings", *re.findall(r"scipy\.\w+", source)})
        source = "".join(f"import {module}\n" for module in modules) + "\n\n" + source
    return source


def _called(source: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])(\w+)(?:\(|\.[a-z])", source) + re.findall(r"@(\w+),", source))


def _check_names(names: Sequence[str], taken: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
            raise ValueError(f"{name!r} cannot be a name: start with a letter, and use letters, digits and _")
        if name in taken or names.count(name) > 1:
            raise ValueError(f"{name!r} already means something in the exported code; choose another name")


def _wrapped(statement: str, continuation: str = "") -> str:
    lines = textwrap.wrap(
        statement, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False
    )
    return f"{continuation}\n".join(lines)


def _matlab(name: str, header: str, arguments: list[str], rules: Rules, steps: Statements) -> str:
    total, listed = " + ".join(arguments), ", ".join(arguments)
    comment = textwrap.indent(f"{name.upper()}  {header}", "% ", lambda _: True).replace("% \n", "%\n")
    body = [f"assert(isfloat({total}), 'use double, not an integer type');"]
    for test, why in rules.items():
        body += [f"assert(all(reshape({test}, [], 1)), '{why.replace('**', '^')}');"]
    # Special functions do not broadcast, so the arguments are brought to one size first.
    sums = [f"value = zeros(size({total}));", f"[{listed}] = deal({' + value, '.join(arguments)} + value);"]
    sums += [f"{step} = {text};" for step, text in (steps | {"value": f"value + {steps['value']}"}).items()]
    body += [_wrapped(line.replace("+ -", "- "), " ...") for line in sums]
    body += [f"if ~all(isfinite(value(:))), warning('{_NOT_FINITE}'); end"]
    return "\n".join([f"function value = {name}({listed})", comment, *body, "end\n"])


def _python(name: str, header: str, arguments: list[str], rules: Rules, steps: Statements) -> str:
    listed = ", ".join(arguments)
    body = [f"{listed} = numpy.broadcast_arrays(\n    *map(numpy.float64, ({listed}))\n)"]
    body += [f'if not numpy.all({test}):\n    raise ValueError("{why}")' for test, why in rules.items()]
    body += ['with numpy.errstate(all="ignore"):  # the result is checked instead']
    for step, text in steps.items():
        body += [textwrap.indent(f"{step} = " + (text if len(text) < 90 else _wrapped(f"({text})")), "    ")]
    body += ["if not numpy.isfinite(value).all():"]
    body += [f'    warnings.warn("{_NOT_FINITE}", RuntimeWarning, 2)']
    inside = "\n".join([f'"""{header}\n"""', *body, "return value + numpy.zeros_like(ar)"])
    return f"def {name}({listed}):\n{textwrap.indent(inside, '    ')}\n"


def _javascript(name: str, header: str, arguments: list[str], rules: Rules, steps: Statements) -> str:
    listed = ", ".join(arguments)
    comment = textwrap.indent(header, " * ", lambda _: True).replace(" * \n", " *\n")
    body = [f'if (![{listed}].every(Number.isFinite))\n  throw new TypeError("give {listed} as numbers");']
    body += [f'if (!({test})) throw new RangeError("{why}");' for test, why in rules.items()]
    body += [_wrapped(f"const {step} = {text};") for step, text in steps.items()]
    body += [f'if (!Number.isFinite(value)) console.warn("{_NOT_FINITE}");']
    inside = textwrap.indent("\n".join([*body, "return value;"]), "  ")
    return f"/**\n{comment}\n */\nfunction {name}({listed}) {{\n{inside}\n}}\n"
