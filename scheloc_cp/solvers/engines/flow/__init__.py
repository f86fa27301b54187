"""The exact method for split demands: a scenario is a maximum flow, and its least haul a min-cost flow."""
