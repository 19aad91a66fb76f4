"""What a sensor should read from a pose, with Jacobian and noise: one model a file."""
