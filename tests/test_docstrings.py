"""Everything public has a numpydoc docstring that matches its signature, and examples that run."""

import dataclasses
import doctest
import inspect

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString

import lgm


def public(module):
    """The classes and functions of a module and of the modules that it exports, by full name."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        elif callable(value):
            yield f"{module.__name__}.{name}", value


def methods(owner):
    """A class's public methods, with those that it inherits from lgm's other classes."""
    for name, value in inspect.getmembers(owner, inspect.isroutine):
        if not name.startswith("_") and (getattr(value, "__module__", "") or "").startswith("lgm"):
            yield name, value


NAMES = dict(public(lgm))
EVERYTHING = NAMES | {
    f"{path}.{name}": method
    for path, owner in NAMES.items()
    if inspect.isclass(owner)
    for name, method in methods(owner)
}


def docstring(path):
    value = EVERYTHING[path]
    # A method may inherit its docstring, but a class must describe itself.
    text = value.__doc__ if inspect.isclass(value) else inspect.getdoc(value)
    return inspect.cleandoc(text or "")


def parameters(value):
    if inspect.isclass(value) and inspect.ismethoddescriptor(value.__init__):
        return list(getattr(value, "_fields", ()))  # a named tuple, an exception or a warning
    return [n for n in inspect.signature(value).parameters if n != "self" and n[0] != "_"]


def documented(entries):
    return [name.strip(" *\\") for entry in entries for name in entry.name.split(",")]


def test_the_walk_reaches_submodules_and_inherited_methods():
    assert {"lgm.load", "lgm.kernel.Kernel.step", "lgm.CauseMixture.edges"} <= EVERYTHING.keys()


@pytest.mark.parametrize("path", EVERYTHING)
def test_parameters_match_the_signature(path):
    value, sections = EVERYTHING[path], NumpyDocString(docstring(path))
    assert any(sections["Summary"]), "There is no docstring."
    entries = sections["Parameters"]
    if not entries and (dataclasses.is_dataclass(value) or hasattr(value, "_fields")):
        entries = sections["Attributes"]  # a record that lgm returns
    assert documented(entries) == parameters(value)
    assert [entry.name for entry in entries if not entry.desc] == []


# A `Prepared` is shown by the example of the function that returns it.
@pytest.mark.parametrize("path", sorted(NAMES.keys() - {"lgm.who.Prepared"}))
def test_classes_and_functions_have_examples(path):
    assert any(">>>" in line for line in NumpyDocString(docstring(path))["Examples"])


@pytest.mark.parametrize("path", [path for path in EVERYTHING if ">>>" in docstring(path)])
def test_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    # No name is given to an example, so each runs as it would if it were pasted.
    test = doctest.DocTestParser().get_doctest(docstring(path), {}, path, None, None)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    try:
        failed = runner.run(test, out=report.append).failed
    finally:
        plt.close("all")
    if failed:
        pytest.fail("".join(report), pytrace=False)
