# Two poses always fit. Without a start pose the localizer must say that it is unsure.
map: symmetric_map.yaml
duration: 60
start: [-2.5, -1.8, 0.0]
waypoints: [[2.5, -1.8], [2.5, 1.8], [-2.5, 1.8], [-2.5, -1.8]]
sensor: {ids: false, field_of_view: 4.2}
