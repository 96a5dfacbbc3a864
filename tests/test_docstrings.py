"""The docstrings of the public interface: what they must cover, and that their examples work."""

import doctest
import inspect
import re
import subprocess
import sys
import typing

import pytest
from models import ROOT
from pydantic import BaseModel

import opm_wellopt

PUBLIC = [*(getattr(opm_wellopt, name) for name in opm_wellopt.__all__), opm_wellopt.Result.history]
FUNCTIONS = [thing for thing in PUBLIC if inspect.isfunction(thing)]


def models_in(annotation):
    """The pydantic models in a type, and all that their fields can hold."""
    inner, found = typing.get_args(annotation), set()
    if typing.get_origin(annotation) is None and inspect.isclass(annotation):
        if not issubclass(annotation, BaseModel):
            return found
        inner, found = [field.annotation for field in annotation.model_fields.values()], {annotation}
    return found.union(*map(models_in, inner))


def name_of(thing):
    return thing.__qualname__


def described(thing, section):
    """The names that have an entry with a description in one section of a NumPy-style docstring."""
    _, *parts = re.split(r"(?m)^(\w+)\n-+\n", inspect.getdoc(thing))
    text = dict(zip(parts[::2], parts[1::2], strict=True)).get(section, "")
    heads = re.findall(r"(?m)^(\S.*)\n    \S", text)
    return [name.lstrip("*") for head in heads for name in head.partition(" : ")[0].split(", ")]


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_documents_its_parameters_its_result_and_its_errors(function):
    parameters = [name for name in inspect.signature(function).parameters if name != "self"]
    assert described(function, "Parameters") == parameters
    assert described(function, "Returns")
    assert described(function, "Raises")


@pytest.mark.parametrize("model", sorted(set().union(*map(models_in, PUBLIC)), key=name_of), ids=name_of)
def test_a_type_documents_each_field(model):
    """The tables of a study describe their keys in the fields, from which the manual is written."""
    in_fields = {name for name, field in model.model_fields.items() if field.description}
    assert {*described(model, "Attributes"), *in_fields} == model.model_fields.keys()


@pytest.mark.parametrize("thing", PUBLIC, ids=name_of)
def test_the_example_works(thing, tmp_path, monkeypatch):
    """Lines that are marked +SKIP would take too long, or repeat another example's simulation."""
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(thing).partition("\nExamples\n--------\n")[2]
    example = doctest.DocTestParser().get_doctest(text, {}, name_of(thing), None, None)
    assert example.examples
    assert doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(example).failed == 0


def test_ruff_finds_that_the_docstrings_agree_with_the_code():
    """DOC502 is left out, since it refuses to list an error that a called function raises."""
    files = sorted({inspect.getfile(thing) for thing in PUBLIC})
    rules = ["--preview", "--select", "DOC", "--ignore", "DOC502"]
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", *rules, *files]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
