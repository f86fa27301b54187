"""Choosing the depots where the largest makespan is the objective, as it is with a single scenario.

That is a p-center problem, and it is solved in the usual way: by bisection on a trial makespan (`bisection`),
with a covering problem for each trial. `set_cover` relaxes the loading to rows in the depots alone, and
`assignment` is exact where each point has one depot.
"""
