"""Processes that load the libraries once, and then do one piece of a run's work after another.

Loading costs a small job several times its real work. Workers only save that time; all work is
also done without them.
"""
