"""Forest fires and percolation: burn a grid, sweep the density, find the threshold.

Names load on first use, so importing the package costs neither Numba nor Matplotlib.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

_HOMES = {
    "AgentRuns": "agents",
    "AgentWorld": "agents",
    "Exponents": "scaling",
    "Fire": "fire",
    "Interrupted": "trials",
    "Sweep": "sweep_results",
    "Threshold": "thresholds",
    "animate_agents": "render.agent_movies",
    "burn": "fire",
    "exponents": "scaling",
    "load_grid": "gridfiles",
    "plant": "grid",
    "plot_agents": "render.agent_plots",
    "plot_arrival": "render.fire_plots",
    "plot_comparison": "render.ode_plots",
    "plot_curve": "render.fire_plots",
    "plot_exponents": "render.sweep_plots",
    "plot_fire": "render.fire_plots",
    "plot_fit": "render.ode_plots",
    "plot_solution": "render.ode_plots",
    "plot_sweep": "render.sweep_plots",
    "plot_threshold": "render.sweep_plots",
    "save_gif": "render.animations",
    "save_grid": "gridfiles",
    "save_mp4": "render.animations",
    "save_png": "render.stills",
    "simulate_agents": "agents",
    "sweep": "sweeps",
    "sweep_sizes": "sweeps",
    "threshold": "thresholds",
}

__all__ = [
    "AgentRuns",
    "AgentWorld",
    "Exponents",
    "Fire",
    "Interrupted",
    "Sweep",
    "Threshold",
    "animate_agents",
    "burn",
    "exponents",
    "load_grid",
    "plant",
    "plot_agents",
    "plot_arrival",
    "plot_comparison",
    "plot_curve",
    "plot_exponents",
    "plot_fire",
    "plot_fit",
    "plot_solution",
    "plot_sweep",
    "plot_threshold",
    "save_gif",
    "save_grid",
    "save_mp4",
    "save_png",
    "simulate_agents",
    "sweep",
    "sweep_sizes",
    "threshold",
]

if TYPE_CHECKING:
    from percolation.agents import AgentRuns, AgentWorld, simulate_agents
    from percolation.fire import Fire, burn
    from percolation.grid import plant
    from percolation.gridfiles import load_grid, save_grid
    from percolation.render.agent_movies import animate_agents
    from percolation.render.agent_plots import plot_agents
    from percolation.render.animations import save_gif, save_mp4
    from percolation.render.fire_plots import plot_arrival, plot_curve, plot_fire
    from percolation.render.ode_plots import plot_comparison, plot_fit, plot_solution
    from percolation.render.stills import save_png
    from percolation.render.sweep_plots import plot_exponents, plot_sweep, plot_threshold
    from percolation.scaling import Exponents, exponents
    from percolation.sweep_results import Sweep
    from percolation.sweeps import sweep, sweep_sizes
    from percolation.thresholds import Threshold, threshold
    from percolation.trials import Interrupted
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'percolation' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"percolation.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
