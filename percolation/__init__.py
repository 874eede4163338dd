"""Forest fires and percolation: burn a grid, sweep the density, find the threshold.

Names load on first use, so importing the package costs neither Numba nor Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "Fire": "fire",
    "burn": "fire",
    "plant": "grid",
    "plot_arrival": "render.fire_plots",
    "plot_curve": "render.fire_plots",
    "plot_fire": "render.fire_plots",
    "save_gif": "render.animations",
    "save_mp4": "render.animations",
    "save_png": "render.stills",
}

__all__ = [
    "Fire",
    "burn",
    "plant",
    "plot_arrival",
    "plot_curve",
    "plot_fire",
    "save_gif",
    "save_mp4",
    "save_png",
]

if TYPE_CHECKING:
    from percolation.fire import Fire, burn
    from percolation.grid import plant
    from percolation.render.animations import save_gif, save_mp4
    from percolation.render.fire_plots import plot_arrival, plot_curve, plot_fire
    from percolation.render.stills import save_png
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'percolation' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"percolation.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
