"""The engine of method `cp` for demands that may be split: CP-SAT schedules each scenario."""
