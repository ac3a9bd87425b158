"""What each rule computes. These modules join the readers, the statistics and the result files."""
