"""The command line: argument parsing and printing only. Heavy libraries load when a command runs."""

import gc
import os
import sys

import typer

from aquatrack.cli import batch_commands, setup_commands
from aquatrack.errors import explain
from aquatrack.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"AquaTrack {VERSION}")
        raise typer.Exit


@app.callback()
def _program(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Show the version."),
) -> None:
    """Track small aquatic animals, and measure how they move.

    Exit status: 0 all done; 1 some recordings failed and the rest are written; 2 nothing could run.
    """


for _command in (
    *(batch_commands.run, batch_commands.track, batch_commands.analyze, batch_commands.figure, batch_commands.preview),
    *(
        batch_commands.evaluate,
        setup_commands.install_fiji,
        setup_commands.doctor,
        setup_commands.calibrate,
        setup_commands.record,
    ),
):
    app.command()(_command)


def main() -> None:
    """Run the command line, and turn an error into a message and an exit code."""
    # Our matrices are tiny, and OpenBLAS's idle threads would only take the decoder's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # importing pandas and scipy would otherwise collect dozens of times
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe cannot carry every name
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="aquatrack")
    except Exception as error:
        if os.environ.get("AQUATRACK_DEBUG"):
            raise
        print(f"Error: {explain(error)}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # nor is there a point in collecting on the way out
