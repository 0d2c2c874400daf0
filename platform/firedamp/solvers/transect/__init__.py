"""From methane measured along a route to the rate of each source (Yang et al.). docs/transects.md has the method.

Places are metres east and north of any origin, and times are seconds. Start at `site.solve_site` for a sensor that
moves, and at `stationary.solve_stationary` for one that stands still.
"""
