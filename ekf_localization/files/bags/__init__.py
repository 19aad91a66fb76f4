"""The parts of the bag reader and writer. Only these import rosbags."""
