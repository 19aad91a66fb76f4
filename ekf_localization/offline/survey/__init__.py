"""A batch smoother over a whole drive: it makes a map, or a trajectory in a known one."""
