"""A planner's tables as an instance."""
