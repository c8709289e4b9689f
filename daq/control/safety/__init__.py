"""Trips and warnings, which watch the rig whatever step is working it."""
