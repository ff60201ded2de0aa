"""The tree is the architecture."""

import ast
import pickle
import re
from collections import Counter
from pathlib import Path

import pytest

import seclink as sl

PACKAGE = Path(sl.__file__).parent
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
_ENGINES = {"_model", "_generated", "_analysis", "_simulation"}
MAY_IMPORT = {
    "_model": set(),
    "_generated": {"_model"},
    "_analysis": {"_model", "_generated"},
    "_simulation": {"_model"},
    "_optimization": _ENGINES,
    "plots": _ENGINES | {"_optimization"},
    "explorers": _ENGINES | {"_optimization", "plots"},
    "symbolic": {"_model"},
}


def imported_layers(path):
    here = path.relative_to(PACKAGE.parent).parts
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            for alias in node.names:
                parts = ".".join([*here[: -level or 0], *filter(None, [module, alias.name])]).split(".")
                if parts[0] == "seclink":
                    yield (parts + ["the whole package"])[1]


def test_the_top_holds_only_layers():
    assert {path.relative_to(PACKAGE).parts[0] for path in TREES} == {"__init__.py", *MAY_IMPORT}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_down(layer):
    for path in (PACKAGE / layer).rglob("*.py"):
        assert set(imported_layers(path)) <= MAY_IMPORT[layer] | {layer}, path


def test_engines_do_not_ask_which_policy_they_have():
    policies = r"Policy|Thresholds|AdaptiveRate|FixedRate|NeverIdle|Alternating|\w*Rule|MaxLink|MaxRatio"
    asks = re.compile(
        rf"^((is)?instance|issubclass)\(.*, ([\w |]+\| )?({policies})\b|\bis (not )?({policies})$"
    )
    nodes = (
        node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.Call | ast.Compare)
    )
    assert 0 < len([text for text in map(ast.unparse, nodes) if asks.search(text)]) <= 4


def test_a_policy_has_few_hooks():
    from seclink._model.policies.base import Policy

    assert len([name for name in vars(Policy) if re.match("_[a-z]", name)]) <= 8


def test_signatures_say_what_flows():
    functions = [
        node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)
    ]
    vague = [
        node.name
        for node in functions
        if re.search(r"\bAny\b", ast.unparse(node.args) + ast.unparse(node.returns))
    ]
    assert len(vague) <= len(functions) / 10 and not set(vague) & set(sl.__all__)


@pytest.mark.parametrize("name", [name for name in sl.__all__ if isinstance(getattr(sl, name), type)])
def test_a_pickle_names_the_public_path(name):
    assert pickle.dumps(getattr(sl, name), protocol=0).startswith(f"cseclink\n{name}\n".encode())


def test_a_name_means_one_thing():
    """Classes and type aliases. Constants and functions are read with their module's name."""
    defined = Counter(
        name
        for tree in TREES.values()
        for node in tree.body
        for target in getattr(node, "targets", [getattr(node, "target", node)])
        if re.match("[A-Z][a-z]", name := getattr(target, "name", getattr(target, "id", "")))
    )
    assert "Choice" in defined and [name for name, count in defined.items() if count > 1] == []


def test_the_engine_uses_the_fields_words():
    ours = "law|chance|contest|competition|bid|auction|allies|sketch|ingredient"
    # Released names and stored fields stay, and so does Little's law.
    allowed = r"LawInDb|Little's law|\b_law\b|self\.law\b|^    law\b"
    for path in TREES:
        text = re.sub(allowed, "", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
        assert not re.findall(rf"(?<![a-z])({ours})e?s?(?![a-z])", text, re.IGNORECASE), path
