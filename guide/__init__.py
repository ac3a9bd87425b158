"""The worked examples of docs/guide/, clicked through in the app as their pages describe."""
