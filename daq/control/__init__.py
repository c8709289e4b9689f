"""What to do each tick: sequence, regulators and interlocks. Pure: no I/O and no clock."""
