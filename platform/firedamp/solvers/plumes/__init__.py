"""Emission rates from an image of methane columns. `scene.solve_scene` runs the stages in order.

Over its background b, the column at x downwind and y across the wind is

    Ω = b + Σ m(x) · N(y − centre(x); width(x)),    Q = U · mean(m)

for plumes whose line density m, centre line and width vary smoothly, and which move at the speed U.

1. The background comes off (`mask`).
2. A matched filter scores each place against decoys in the same image (`heads`, or `spots` for coarse pixels).
3. Plumes in fine pixels are fitted (`fitted`). Those in coarse ones are summed (`summed`), and given by Bayes' rule
   to a listed source or to none (`origin`).
4. A fitted plume is compared with a ridge of constant width (`shape`).
5. The first reason in `solution.REASONS` that applies stops a rate from counting.

`evolution` is Pang's own method, which takes the place of the last four.

Columns are kg/m², places are metres east and north, and a heading is where a plume goes, in radians
anticlockwise from east. A plume's line density is its mass per metre downwind, in kg/m: its rate over the wind speed.
"""
