"""The paper's method. In reading order: fit, grid, counts, polygon, influence, density, model."""
