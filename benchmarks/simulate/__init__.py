"""Seeded scenes with a known truth, which only the benchmarks and the tests use."""
