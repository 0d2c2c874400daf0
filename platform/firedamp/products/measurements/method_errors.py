"""The errors that are common to every rate of a method, and so do not average away over scenes or drives."""

from firedamp.parameters import Parameter

SCENE_TRANSPORT = Parameter(
    "scene_transport_relative_sigma", 0.1, "1", "Relative error of scene_transport_ratio.", maximum=1
)
TRANSECT_WIND = Parameter(
    "transect_wind_relative_sigma", 0.1, "1", "Relative error of any wind speed as the speed of the plume.", maximum=2
)
