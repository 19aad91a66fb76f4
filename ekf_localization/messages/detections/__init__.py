"""From what an adapter has read to detections in the robot's plane."""
