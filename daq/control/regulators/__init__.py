"""The loops and estimators: setpoint, flow, vacuum and leak count. They know nothing of runs."""
