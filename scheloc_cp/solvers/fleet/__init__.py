"""Planning with a limited fleet, whose trucks make several trips. See docs/fleet.md."""
