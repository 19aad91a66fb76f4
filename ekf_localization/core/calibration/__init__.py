"""The filter that learns the robot as it goes: systematic errors in the state, and noise."""
