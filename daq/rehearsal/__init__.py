"""A simulated crew that works the service and the simulator together."""
