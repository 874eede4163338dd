"""Pictures: the palette, animations, plots and the explorer window."""
