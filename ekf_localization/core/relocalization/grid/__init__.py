"""Finds a raw scan in the whole of a grid."""
