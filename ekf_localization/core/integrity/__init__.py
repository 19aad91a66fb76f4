"""Each sensor's health, the hypotheses, the decision, and faults with their causes."""
