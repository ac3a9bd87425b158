"""Planning a campaign, running its jobs under Snakemake, and guarding the result folder."""
