"""The engines. Each solves one scenario of one open set, for the depot search above it."""
