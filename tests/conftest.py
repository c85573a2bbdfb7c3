import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture
def ngspice():
    if shutil.which("ngspice") is None:
        _missing("ngspice")


@pytest.fixture
def gcc():
    if shutil.which("gcc") is None:
        _missing("gcc")
