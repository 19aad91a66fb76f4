"""One detector message type a file, each read into `Batch`es."""
