"""Writes invented soundings with every variable that their publishers' files have."""

from pathlib import Path

import netCDF4
import numpy as np

# By group, the variables of each shape. "" stands for one value a sounding.
WFMD = {
    "": {
        "": """time latitude longitude solar_zenith_angle sensor_zenith_angle azimuth_difference xch4 xch4_uncertainty
            xch4_quality_flag xco xco_uncertainty xco_quality_flag orbit_number scanline ground_pixel altitude
            surface_roughness apparent_albedo land_fraction cloud_parameter co_column h2o_column
            h2o_column_uncertainty""",
        "level_dim": "pressure_levels",
        "layer_dim": """pressure_weight ch4_profile_apriori xch4_averaging_kernel co_profile_apriori
            xco_averaging_kernel""",
        "corners_dim": "latitude_corners longitude_corners",
    }
}
BLENDED = {
    "": {
        "": """qa_value latitude longitude methane_mixing_ratio methane_mixing_ratio_precision time_utc chi_square_SWIR
            methane_mixing_ratio_bias_corrected surface_albedo_SWIR surface_albedo_NIR surface_albedo_SWIR_precision
            surface_albedo_NIR_precision aerosol_size aerosol_size_precision surface_altitude surface_classification
            surface_altitude_precision surface_pressure pressure_interval reflectance_cirrus_VIIRS_SWIR
            methane_mixing_ratio_blended""",
        "corner": "latitude_bounds longitude_bounds",
        "layer": "column_averaging_kernel methane_profile_apriori dry_air_subcolumns",
    }
}
# We have no file of SRON's. These are the variables that public programs read from them.
SRON = {
    "instrument": {
        "": """l1b_file pixel_id scanline ground_pixel solar_zenith_angle viewing_zenith_angle relative_azimuth_angle
            latitude_center longitude_center glintflag""",
        "ntime": "time",
        "corner": "latitude_corners longitude_corners",
    },
    "meteo": {
        "": """surface_altitude surface_altitude_stdv dp surface_pressure landflag u10 v10 fluorescence_apriori
            weak_h2o_column strong_h2o_column weak_ch4_column strong_ch4_column cirrus_reflectance stdv_h2o_ratio
            stdv_ch4_ratio""",
        "level": "altitude_levels",
        "layer": "dry_air_subcolumns",
        "corner": "cloud_fraction",
    },
    "target_product": {
        "": "xch4 xch4_precision xch4_apriori xch4_corrected",
        "layer": "xch4_column_averaging_kernel ch4_profile_apriori",
    },
    "side_product": {
        "": """fluorescence co_column co_column_precision h2o_column h2o_column_precision aerosol_size aerosol_column
            aerosol_size_precision aerosol_column_precision aerosol_altitude aerosol_altitude_precision""",
        "band": "spectral_shift aerosol_optical_thickness surface_albedo surface_albedo_precision reflectance_max",
    },
    "diagnostics": {
        "": """processing_quality_flags convergence error_id iterations chi_squared degrees_of_freedom rms qa_value
            degrees_of_freedom_ch4 degrees_of_freedom_aerosol""",
        "band": "chi_squared_band number_of_spectral_points_in_retrieval signal_to_noise_ratio",
    },
}
_SIZES = {
    "level_dim": 21,
    "layer_dim": 20,
    "corners_dim": 4,
    "corner": 4,
    "level": 13,
    "layer": 12,
    "ntime": 7,
    "band": 2,
}


def variables_of(layout) -> set[str]:
    return {name for shapes in layout.values() for names in shapes.values() for name in names.split()}


def write_soundings(path: Path, layout, n_soundings: int, units: dict[str, str], **values) -> Path:
    """A variable without values is all ones."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size in {"sounding": n_soundings, **_SIZES}.items():
            file.createDimension(name, size)
        for group_name, shapes in layout.items():
            group = file.createGroup(group_name) if group_name else file
            for shape, name in ((shape, name) for shape, names in shapes.items() for name in names.split()):
                own = np.ma.asarray(values.get(name, 1))
                is_text = own.dtype.kind == "U"
                variable = group.createVariable(name, str if is_text else own.dtype, ("sounding", *shape.split()))
                variable[:] = own.data.astype(object) if is_text else own + np.zeros(variable.shape, own.dtype)
                variable.setncatts({"units": units[name]} if name in units else {})
    return path
