"""Speed and memory, as ratios from a single run: `python -m benchmarks`."""
