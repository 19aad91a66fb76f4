"""Raw scans, in a grid."""
