"""The choice of depots, for any scenario solver and any risk measure."""
