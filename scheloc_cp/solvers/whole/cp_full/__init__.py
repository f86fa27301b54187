"""`--method cp-full`: the depot choice and every scenario in one CP-SAT model."""
