"""Real images, against tables of what should be outlined and found in them."""
