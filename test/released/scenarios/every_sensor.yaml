# Makes the simulator publish all that it can.
map: ../f61e027/room_map.yaml
lidar: {rate: 1, beams: 90}
encoders: {rate: 20}
