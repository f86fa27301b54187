"""Rescheduling: the quickest rest of a day that has begun, with the fewest changes to its sheet.

method      the steps, in order
remaining   what each point is still to get, and what each depot has left
relaxation  the rest as an ordinary instance, for `solve`: a first schedule and a lower bound
bounds      a stronger lower bound, by a flow over time windows
queues      the positions in each bay's queue, and the times of loads in a given order
model       a linear program over those positions
fleet       the rest with a fleet, for the fleet's solver
changes     which loads differ from the earlier sheet's

`problem.day` has the state of the day, and the checker.
"""
