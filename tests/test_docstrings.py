"""Each public name can be used from its docstring alone. The examples run as doctests."""

import inspect
import re

import pytest

from tests.public import PUBLIC, parameters


@pytest.mark.parametrize("name", PUBLIC)
def test_it_names_its_arguments_and_has_an_example(name):
    value = PUBLIC[name]
    prose, prompt, _ = inspect.cleandoc(value.__doc__ or "").partition(">>>")
    assert prose.strip()
    assert prompt or not callable(value)  # a property needs no example of its own
    if name not in ("Analysis", "Element"):  # users do not build these themselves
        words = set(re.findall(r"\w+", prose))
        assert not [p.name for p in parameters(value) if p.name not in words]
