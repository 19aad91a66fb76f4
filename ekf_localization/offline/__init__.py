"""Bag replay, scoring and the report."""
