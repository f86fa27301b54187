"""`--method milp`, and the adapter between the solvers and `mip_reference`."""
