"""Error rates, power and coverage on seeded pairs: `python -m benchmarks.calibration`."""
