"""Every public function, class and method is documented in numpydoc, with an example that runs."""

import doctest
import inspect
import re

import numpy as np
import pytest

import gpu_gsp as gsp
from gpu_gsp.frontends import desktop
from gpu_gsp.frontends.web import server


def public():
    for name in gsp.__all__:
        item = getattr(gsp, name)
        yield name, item
        for member, value in vars(item).items() if inspect.isclass(item) else ():
            if inspect.isfunction(value) and not member.startswith("_"):
                yield f"{name}.{member}", value


PUBLIC = dict(public())
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]


def documented(function, section):
    """List the names that a section of a docstring describes."""
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(function), re.M | re.S)
    heads = re.findall(r"^\**(\w.*?)(?: : .*)?\n    \S", found[1] if found else "", re.M)
    return [name for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # These two wait for a person. Their own tests run them.
    monkeypatch.setattr(desktop, "show", lambda spec, plot, may_share, stream: None)
    monkeypatch.setattr(server, "serve", lambda served, listening, browser: None)
    _, heading, examples = inspect.getdoc(PUBLIC[name]).partition("\nExamples\n--------\n")
    assert heading
    test = doctest.DocTestParser().get_doctest(examples, {"gsp": gsp, "np": np}, name, None, 0)
    assert not any(doctest.SKIP in example.options for example in test.examples)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert (failed, attempted > 0) == (0, True), "".join(report)


def test_every_parameter_is_described_in_order():
    assert {"scatter", "Plot.save", "Selection.clusters"} < set(FUNCTIONS)
    for name in FUNCTIONS:
        parameters = [it for it in inspect.signature(PUBLIC[name]).parameters if it != "self"]
        assert documented(PUBLIC[name], "Parameters") == parameters, name
