"""What the box does, step by step. Each step is a generator that works the rig and yields once a tick."""
