"""Figures, one a module, with the panels that they are made of. Only this package imports Matplotlib."""
