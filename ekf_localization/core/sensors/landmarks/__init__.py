"""Points and walls that the map lists: tags, posts, beacons and a scan's features."""
