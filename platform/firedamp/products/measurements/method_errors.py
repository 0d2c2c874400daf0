"""Declares the errors that all the rates of one method share, which do not average away over scenes or drives."""

from firedamp.parameters import Parameter

SCENE_TRANSPORT = Parameter(
    "scene_transport_relative_sigma", 0.1, "1", "Relative error of scene_transport_ratio.", maximum=1
)
TRANSECT_WIND = Parameter(
    "transect_wind_relative_sigma", 0.1, "1", "Relative error of any wind speed as the speed of the plume.", maximum=2
)
