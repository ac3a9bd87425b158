"""The configuration: its keys, their checks, and the expansion of sweeps."""
