"""What was read, checked against the world: positions, speeds, loading times and unused columns."""
