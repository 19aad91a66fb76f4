"""Other tools' maps, a layout a module."""
