"""What an SVG file from Matplotlib holds."""

import re
from xml.etree import ElementTree

import numpy as np


def find(drawing, tag):
    return ElementTree.fromstring(drawing).findall(f".//{{*}}{tag}")


def dots(drawing, colour):
    """Their places on the page, where y points down."""
    marks = [each for each in find(drawing, "use") if f"fill: {colour}" in each.get("style", "")]
    return np.array([(float(each.get("x")), float(each.get("y"))) for each in marks])


def strokes(drawing, colour):
    """The points of each unbroken line."""
    paths = [each for each in find(drawing, "path") if f"stroke: {colour}" in each.get("style", "")]
    return [
        np.array(re.findall(r"-?[\d.]+", piece), dtype=float).reshape(-1, 2)
        for each in paths
        for piece in each.get("d").split("M")[1:]
    ]
