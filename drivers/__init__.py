"""Instruments in engineering units, each value with its quality."""
