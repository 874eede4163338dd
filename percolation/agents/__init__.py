"""An epidemic among people who wander on a torus: one world to step, or many runs to average."""

from percolation.agents.runs import AgentRuns, simulate_agents
from percolation.agents.world import AgentWorld

__all__ = ["AgentRuns", "AgentWorld", "simulate_agents"]
