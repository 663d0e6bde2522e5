"""Figures and an HTML page from an output directory of lsnn."""
