"""Artefacts, bleed-through and registration: arrays in, arrays and diagnostics out."""
