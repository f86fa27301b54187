"""The problem as data and arithmetic. Nothing here imports a solver."""
