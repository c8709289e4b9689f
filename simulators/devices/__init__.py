"""Devices that speak the wire protocols in front of the physics, written from the vendors' register maps."""
