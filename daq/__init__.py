"""Meterbox: the software in the meter box of a stack-sampling train."""
