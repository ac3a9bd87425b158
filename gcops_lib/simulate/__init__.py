"""Seeded generators of image pairs whose dependence is known."""
