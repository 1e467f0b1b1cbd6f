"""Terminal tables, plots, HTML and LaTeX, made from results."""
