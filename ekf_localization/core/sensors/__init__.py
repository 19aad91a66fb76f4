"""For each kind of sensor: how it corrects a pose, proposes poses and weighs them."""
