"""The registry and the code that raises diagnostics fit each other."""

import ast
import json
import pickle
import re
import tomllib
from collections import Counter
from string import Formatter

import numpy as np
import pytest
from support.commands import PROJECT

from gcops_lib.diagnostics import Diagnostic, Severity
from gcops_lib.diagnostics.registry import entry_of, kinds, tables
from gcops_lib.diagnostics.templates import fill

SOURCES = [*PROJECT.glob("gcops_lib/**/*.py"), *PROJECT.glob("scripts/*.py")]
NODES = [node for path in SOURCES for node in ast.walk(ast.parse(path.read_bytes()))]


def cases_of(code):
    table = tables()[code]
    return [*table.get("cases", ()), *[None] * ("sentence" in table)]


def fields_of(code, case):
    entry = entry_of(code, case)
    names = (name for _, name, _, _ in Formatter().parse(entry.sentence + entry.remedy) if name)
    return {re.match(r"\w+", name)[0] for name in names}


def test_no_code_is_entered_twice():
    files = PROJECT.glob("gcops_lib/diagnostics/entries/*.toml")
    codes = Counter(code for path in files for code in tomllib.loads(path.read_text("utf-8")))
    assert [code for code, count in codes.items() if count > 1] == []


def test_every_entry_is_used_and_complete():
    texts = {node.value for node in NODES if isinstance(node, ast.Constant)}
    for code in tables():
        assert code in texts
        assert cases_of(code)
        for case in cases_of(code):
            entry = entry_of(code, case)
            assert case is None or case in texts, (code, case)
            assert entry.sentence, (code, case)
            assert (entry.kind in kinds()) == (entry.severity > Severity.NOTE), (code, case)
            assert bool(entry.cause) == (entry.severity == Severity.CAVEAT), (code, case)


def test_every_call_gives_the_values_that_its_sentence_needs():
    for node in NODES:
        is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Diagnostic"
        if not is_call or not isinstance(node.args[0], ast.Constant):
            continue
        code, given = node.args[0].value, {word.arg: word.value for word in node.keywords}
        case = given.get("case")
        cases = [getattr(case, "value", None)]
        if case is not None and not isinstance(case, ast.Constant):
            cases = cases_of(code)
        needs = [fields_of(code, case) for case in cases]
        assert None in given or any(own <= given.keys() for own in needs), (code, needs)


def test_a_diagnostic_survives_json_and_pickle():
    found = Diagnostic("any", share=np.float32(0.5), shape=np.array([2, 3]), names=["a", "b"])
    assert found.values == {"share": 0.5, "shape": (2, 3), "names": ("a", "b")}
    stored = Diagnostic.from_json(json.loads(json.dumps(found.to_json())))
    assert {found, stored, pickle.loads(pickle.dumps(found))} == {found}


@pytest.mark.parametrize(
    ("template", "value", "text"),
    [
        ("{x:and}", ("a", "b", "c"), "a, b and c"),
        ("{x:or}", ("a",), "a"),
        ("{x:by}", (50, 2.345678), "50 × 2.35"),
        ("{x:,} {x:file|files}", 1200, "1,200 files"),
        ("{x} {x:file|files}", 1, "1 file"),
        ("{x:words}", "no_evidence", "no evidence"),
        ("in {x}", "a{b}.tif", "in a{b}.tif"),
    ],
)
def test_templates(template, value, text):
    assert fill(template, {"x": value}) == text
