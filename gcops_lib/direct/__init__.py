"""One sample without the pipeline: `analyse`, and what `gcops test` shares with it."""
