import pytest
from typer.testing import CliRunner

from benchmarks.families import EXAMPLES
from extalg.cli.main import application


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command. A netlist is the name of an example, or its cards joined by semicolons."""
    monkeypatch.chdir(tmp_path)

    def run(command, netlist, *arguments, status=0):
        path = EXAMPLES / netlist
        if ";" in netlist:
            (path := tmp_path / "test.cir").write_text("* test\n" + netlist.replace(";", "\n"))
        result = CliRunner().invoke(
            application(), [command, str(path), *arguments], catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return run
