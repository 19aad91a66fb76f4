"""A raw scan, matched to the distance field of a grid."""
