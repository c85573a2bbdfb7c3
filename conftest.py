"""What holds for every test and every example in the manual."""

import shutil
from pathlib import Path

import flint
import pytest


@pytest.fixture(autouse=True)
def scratch_folder(request, tmp_path_factory, monkeypatch):
    """The manual's examples run in a folder of their own, with `examples/` at hand."""
    if request.path.suffix == ".md" or request.path.name == "test_manual.py":
        folder = tmp_path_factory.mktemp("manual")
        shutil.copytree(Path(__file__).with_name("examples"), folder / "examples")
        (folder / "docs").mkdir()
        monkeypatch.chdir(folder)


@pytest.fixture(autouse=True)
def foreign_precision(request):
    """No result may depend on the precision that the caller left in FLINT, or change it."""
    bits = 4 if "tests" in request.path.parts else flint.ctx.prec
    with flint.ctx.workprec(bits):
        yield
        assert flint.ctx.prec == bits
