"""No text depends on the locale, which on Windows cannot spell most names."""

import ast

import pytest
from support.commands import PROJECT


def uses_the_locale(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    is_method = isinstance(call.func, ast.Attribute)
    keywords = {word.arg: word.value for word in call.keywords}
    if "encoding" in keywords:
        return False
    if name in ("read_text", "write_text"):
        return is_method and len(call.args) < (name == "write_text") + 1
    if name in ("run", "Popen", "check_output"):
        return "text" in keywords
    if name != "open":
        return False
    arguments = call.args if is_method else call.args[1:]
    mode = arguments[0] if arguments else keywords.get("mode", ast.Constant("r"))
    return isinstance(mode, ast.Constant) and "b" not in str(mode.value) and len(arguments) < 3


def lines_that_use_the_locale(source):
    nodes = list(ast.walk(ast.parse(source)))
    # Not all that has a method `open` is a file, but a file is closed by a `with`.
    entered = {node.context_expr for node in nodes if isinstance(node, ast.withitem)}
    return [
        call.lineno
        for call in nodes
        if isinstance(call, ast.Call) and uses_the_locale(call)
        if call in entered or call.args or getattr(call.func, "attr", "") != "open"
    ]


@pytest.mark.parametrize(
    ("source", "is_found"),
    [
        ("open(name)", True),
        ("with path.open(): pass", True),
        ("path.open('w')", True),
        ("path.read_text()", True),
        ("path.write_text(text)", True),
        ("subprocess.run(words, text=True)", True),
        ("open(name, 'rb')", False),
        ("path.open('w', 1, 'utf-8')", False),
        ("path.write_text(text, encoding='utf-8')", False),
        ("stack = scene.open()", False),
    ],
)
def test_the_search(source, is_found):
    assert bool(lines_that_use_the_locale(source)) == is_found


def test_all_text_names_its_encoding():
    sources = [*PROJECT.glob("gcops_lib/**/*.py"), *PROJECT.glob("scripts/*.py")]
    found = {path: lines_that_use_the_locale(path.read_bytes()) for path in sources}
    assert {path: lines for path, lines in found.items() if lines} == {}
