"""From a lidar's messages to what the localizer matches."""
