"""The compiled core of the score: packed masks, their covariances and the search for δ."""
