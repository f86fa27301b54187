"""`--method milp`, and the export of its model."""
