"""The meterbox command: arguments in, text out."""
