"""What planners' tables mean: from grids of cells to a shop, and back."""
