"""Reading users' files, and reading and writing result files."""
