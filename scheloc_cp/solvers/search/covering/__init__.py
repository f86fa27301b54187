"""Choosing the depots by set covering, where the objective is the largest makespan or there is one scenario.

For a trial time T, a set of points A and a scenario give a row that is linear in the depots:

    Σ_k min(stock_k, θ_k (T − r_k(A))⁺) w_k ≥ d(A).

No open set that keeps the rows at T proves the bound T.
"""
