"""The order in which a scanner takes its beams, learnt from its scans."""
