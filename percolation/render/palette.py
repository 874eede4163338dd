"""The colours of every picture, from Okabe and Ito's colour-blind-safe set."""

from percolation.codes import BORDER, BURNING, BURNT, EMPTY, TREE

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, GREY = "#CC79A7", "#56B4E9", "#F0E442", "#555555"

SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, GREY)

# The front is by far the lightest colour, so it stands out even in greyscale.
CELLS = {EMPTY: "#10141C", TREE: "#00785A", BURNING: "#FFF05A", BURNT: "#C8642D", BORDER: "#3C414B"}

# One colour for each compartment, in the equations and among the agents.
COMPARTMENTS = {"S": BLUE, "E": ORANGE, "I": VERMILION, "Q": PURPLE, "R": GREEN, "D": GREY}
