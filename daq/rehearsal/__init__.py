"""A simulated crew that works the real service against the simulator."""
