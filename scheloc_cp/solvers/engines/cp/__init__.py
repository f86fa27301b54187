"""`--method cp`: CP-SAT schedules each scenario under the shared depot search."""
