"""The examples in the manual run in a folder of their own, with `examples/` at hand."""

import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def scratch_folder(request, tmp_path_factory, monkeypatch):
    if request.path.suffix == ".md" or request.path.name == "test_manual.py":
        folder = tmp_path_factory.mktemp("manual")
        shutil.copytree(Path(__file__).with_name("examples"), folder / "examples")
        (folder / "docs").mkdir()
        monkeypatch.chdir(folder)
