"""Poses that are measured from outside."""
