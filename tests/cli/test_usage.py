import subprocess
import sys

import pytest

from benchmarks.families import EXAMPLES

CIRCUIT = str(EXAMPLES / "sallen_key.cir")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["generate"], "Missing option '-o' / '--out'."),
        (["expand", CIRCUIT], "Missing option '-o' / '--out'."),
        (["tf"], "Missing argument"),
    ],
)
def test_what_is_missing_is_named(arguments, message, tmp_path):
    command = [sys.executable, "-m", "extalg", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr
