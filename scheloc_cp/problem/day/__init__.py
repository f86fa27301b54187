"""One day on which a plan is used: its facts, its loads, how it stands at some hour, and their checker.

No solver is imported here. `solvers.replanning` finds the loads, and `checker` judges them by arithmetic.
"""
