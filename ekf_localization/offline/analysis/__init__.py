"""What a replay put out, and what that says: scores, residuals and findings."""
