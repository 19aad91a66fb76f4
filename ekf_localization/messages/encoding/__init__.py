"""What messages look like: their fields, headers and bytes."""
