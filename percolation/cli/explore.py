"""`percolation explore`: a window with sliders."""

from typing import Annotated

import typer


def explore(
    view: Annotated[str, typer.Argument(help="fire, agents or ode.")] = "fire",
    seed: Annotated[
        int | None, typer.Option(help="Seed of the first forest or crowd; random if absent.")
    ] = None,
) -> None:
    """Open a window in which a fire or an epidemic follows its sliders."""
    from percolation.render import explorer

    explorer.explore(view, seed=seed)
