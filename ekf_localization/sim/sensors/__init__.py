"""What each kind of landmark sensor sees, and how it errs."""
