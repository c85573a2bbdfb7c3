"""The `extalg` command. Exit status: 0 done, 1 a check found a mismatch, 2 bad input or a limit."""

import io
import sys
from typing import Annotated

import typer

import extalg
from extalg.cli import design, feedback, insight, referee, sens, show, tf, working
from extalg.cli.options import on_circuit

app = typer.Typer(
    name="extalg",
    help="Exact symbolic analysis of linear circuits.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    tf.tf,
    show.show,
    sens.sens,
    working.equations,
    working.trees,
    working.flowgraph,
    feedback.feedback,
    feedback.ports,
    insight.approx,
    insight.poles,
    insight.plot,
    referee.verify,
    referee.check,
    design.tolerance,
    design.fit,
    design.diagnose,
):
    app.command()(on_circuit(command))
app.command()(referee.generate)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"extalg {extalg.__version__}")
        raise typer.Exit


@app.callback()
def _before(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Exact symbolic analysis of linear circuits."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    sys.set_int_max_str_digits(0)
    app(prog_name="extalg")
