"""The test methods: declarations, equations, planning and review. Pure."""
