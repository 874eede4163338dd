"""The `percolation` command. Its modules import the heavy libraries only when they run."""

import sys
import warnings

import typer

from percolation import __version__
from percolation.cli import agents, explore, fit, ode, output, run

app = typer.Typer(
    help="Forest fires, percolation thresholds and epidemics.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(ode.ode)
app.command()(fit.fit)
app.command()(agents.agents)
app.command()(explore.explore)


@app.callback(invoke_without_command=True)
def _options(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        print(__version__)
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits 2 with a message and no traceback."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: output.note(f"Warning: {message}")
        try:
            app(arguments, prog_name="percolation")
        except (ValueError, OSError, MemoryError) as error:
            output.note(f"Error: {str(error) or 'out of memory'}")
            sys.exit(2)
