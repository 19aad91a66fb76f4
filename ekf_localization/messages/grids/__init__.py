"""From the grids on the map topic to the localizer's map."""
