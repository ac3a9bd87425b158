"""Error rates and cost of enrichment."""
