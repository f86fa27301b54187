"""The method `cp-full`. It imports nothing of `mip_reference`, so that it and `milp` check each other."""
