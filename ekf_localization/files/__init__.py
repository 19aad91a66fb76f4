"""Maps, parameter files, bags and trajectories on disk."""
