"""The stack and the train, stepped by `dt`. Nothing here knows of registers or frames."""
