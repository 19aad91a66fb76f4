"""The node that passes a recording's TF on."""
