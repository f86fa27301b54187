"""The tables of scenarios, needs and damage, which describe the same events."""
