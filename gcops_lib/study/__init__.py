"""The simulation study: scenarios as data, seeded replicates, rates and their report."""
