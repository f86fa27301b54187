"""Placing a total stock: branch and bound on boxes of stock, with the flow for each scenario."""
