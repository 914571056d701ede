"""Stands in for an outside simulator: prints how far a ball flies against the air."""

import math
import sys

angle = math.radians(float(sys.argv[1]))
x, y, vx, vy, step = 0.0, 0.0, 30 * math.cos(angle), 30 * math.sin(angle), 0.001
if vy < 3:
    sys.exit("the solver does not converge for flat throws")
while y >= 0:
    drag = 0.02 * math.hypot(vx, vy)
    vx, vy = vx - step * drag * vx, vy - step * (drag * vy + 9.81)
    x, y = x + step * vx, y + step * vy
print("landed")
print(f"distance = {x - y * vx / vy}")
