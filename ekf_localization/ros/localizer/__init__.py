"""The localizer node. It forwards messages to the pipeline, and publishes what comes of them."""
