"""Replaces changed function bodies in the running server, where that gives the same result as a restart."""
