"""Figures and pages: described here, and drawn by Plotly or, as SVG files, by Matplotlib."""
