"""Placing a total stock: which depots open, and how much each holds before any event.

The objective is neither convex nor continuous in the stock, so this is spatial branch and bound. `placing`
has the steps in order, `branching` the nodes, and `probing` the bound of a box of stock.
"""
