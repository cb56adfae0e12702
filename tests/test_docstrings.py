"""The docstrings of the public names have what the reference needs."""

import ast
import inspect
import pkgutil
import re

import pytest

import erlib
from erlib import plots
from erlib.extensions.recovery import registry
from erlib.solvers import closed_form, descent, sdp

PUBLIC = [
    getattr(module, name)
    for module in (erlib, erlib.theorems, erlib.datasets, plots)
    for name in module.__all__
]
FUNCTIONS = [
    *filter(inspect.isfunction, PUBLIC),
    closed_form.solve_exact,
    closed_form.solve_tree,
    descent.gradient_descent,
    descent.coordinate_descent,
    sdp.solve,
    erlib.Audit.to_json,
]


def name_of(value):
    return value.__qualname__


def sections(value):
    """Return the text under each heading of a docstring."""
    parts = re.split(r"^([A-Z][\w ]+)\n-{3,}\n", inspect.getdoc(value), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """Return the type of each name in a section that has a description below it."""
    return dict(re.findall(r"^\*{0,2}(\w+)(?: : (.+))?\n    \S", section, flags=re.MULTILINE))


def parameters(value):
    return {name: p for name, p in inspect.signature(value).parameters.items() if name != "self"}


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_has_its_sections(function):
    needed = {"See Also", "Examples"}
    if parameters(function):
        needed.add("Parameters")
    if inspect.signature(function).return_annotation is not None:
        needed.add("Returns")
    assert needed <= set(sections(function))
    assert ">>> " in sections(function)["Examples"]


@pytest.mark.parametrize("function", [*FUNCTIONS, erlib.Measurements], ids=name_of)
def test_each_parameter_is_described_with_its_default(function):
    types = described(sections(function).get("Parameters", ""))
    assert list(types) == list(parameters(function))
    for name, parameter in parameters(function).items():
        _, _, stated = types[name].partition(", default ")
        if parameter.default is parameter.empty:
            assert not stated, name
        else:
            assert ast.literal_eval(stated) == parameter.default, name


@pytest.mark.parametrize("result", [erlib.Fit, erlib.Score, erlib.Audit], ids=name_of)
def test_each_field_of_a_result_is_described(result):
    fields = {name for name in parameters(result) if not name.startswith("_")}
    assert set(described(sections(result)["Attributes"])) == fields


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_see_also_gives_names_in_full(function):
    for line in sections(function)["See Also"].strip().splitlines():
        name, _, _ = line.partition(" : ")
        assert name.startswith("erlib.")
        assert pkgutil.resolve_name(name) in [*PUBLIC, *FUNCTIONS]


def test_learn_describes_every_method_and_option():
    text = sections(erlib.learn)
    options = {option for name in registry.NAMES for option in registry.METHODS[name].options}
    options -= {"monitor", *parameters(erlib.learn)}
    assert set(described(text["Other Parameters"])) == options
    for name in registry.NAMES:
        assert f'"{name}"' in text["Parameters"]
