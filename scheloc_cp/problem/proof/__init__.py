"""The proof verifier: it confirms that no other choice of depots beats a plan, without a solver.

A proof is a list of sets of points. Each set gives a water-filling lower bound on every scenario of every
open set. The verifier lists all open sets, and checks that these bounds reach the plan's objective in each.
It shares no arithmetic with the solvers: water filling, fair shares and the risk measure are written again.
"""
