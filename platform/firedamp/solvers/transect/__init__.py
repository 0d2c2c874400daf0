"""From methane measured near a site to the rate of each source (after Yang et al.). docs/transects.md has the method.

Every survey is one model. Over its background b, a reading is

    c = b + Σ Q · D(x, h, z) · N(y; σy) / u

for sources of rate Q and height h that lie x upwind and y aside of an inlet at height z, in a wind of speed u. D is the
vertical dilution, and N the normal density. A road or a turning wind takes the inlet across the plume, so the readings
tell where it lies and how wide it is. They cannot tell u, D or h, and seldom whether a source that is not on record
shares the plume. Each such thing is a table of accounts (`doubts`), and the limits are quantiles over them (`errors`).

Places are metres east and north of any origin, and times are seconds. Start at `moving.solve_moving` or at
`stationary.solve_stationary`. A constant that names no source is this project's judgement, for the reason beside it.
"""
