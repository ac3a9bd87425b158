"""`gcops app`: a page on which a campaign is set up by eye, as a sheet and a configuration."""
