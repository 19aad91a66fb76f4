"""Readers of public data sets. The data themselves are not part of this project."""
