"""Each public function says what it returns, and has an example that gives what it shows."""

import doctest
import inspect
import re

import pytest
from support.commands import PROJECT

import gcops_lib

FUNCTIONS = [name for name in gcops_lib.__all__ if inspect.isfunction(getattr(gcops_lib, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_it_has_a_returns_section(name):
    assert re.search(r"(?m)^Returns:\n +\S", inspect.getdoc(getattr(gcops_lib, name)))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_its_example_runs(name, monkeypatch):
    monkeypatch.chdir(PROJECT)
    text = inspect.getdoc(getattr(gcops_lib, name))
    assert "\nExamples:\n" in text
    # No names are given, so an example must import all that it uses, as a reader would.
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert any(f"{name}(" in example.source for example in test.examples)
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0
