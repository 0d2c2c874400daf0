"""Emission rates from an image of methane columns. `scene.solve_scene` runs the rest in order.

Over its background b, the column at x downwind and y across the wind is

    Ω = b + Σ m(x) · N(y − centre(x); width(x)),    Q = U · mean(m)

for plumes whose line density m, centre line and width vary smoothly (`meander`), and which move at the speed U.

1. `mask` takes off the background and measures the noise.
2. `sources` and `detection` decide which plumes the image needs, and fit them.
3. `rates` turns each into rates. A plume of a few pixels is summed instead, by `short`.
4. `behaviour` rejects what does not behave as gas does.

`paper` is Pang's own method, which takes the place of the last three.

Columns are kg/m², places are metres east and north, and a heading is where a plume goes, in radians
anticlockwise from east. A plume's line density is its mass per metre downwind, in kg/m: its rate over the wind speed.
"""
