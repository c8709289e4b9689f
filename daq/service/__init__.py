"""The loop that joins instruments, control and journal."""
