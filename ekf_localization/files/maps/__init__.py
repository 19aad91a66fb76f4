"""The layouts of a map file."""
