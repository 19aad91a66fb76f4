"""Global localization: finds the pose from what is seen, with no pose to start from."""
