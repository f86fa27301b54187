"""The reference side of the cross-check: `milp`, its export, and `milp-scenario` with its own depot choice.

All their bounds come from `mip_reference` and from SCIP, and an import rule keeps it so.
"""
