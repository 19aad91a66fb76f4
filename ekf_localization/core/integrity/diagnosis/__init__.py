"""Names the cause of a fault: slip, a mount, a clock, a tag size."""
