"""From a stored scene to its rows in the result tables."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
import shapely

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.products.scenes.wind import wind_field
from firedamp.readers.images.packed import pack, unpack
from firedamp.solvers.arrays import Array
from firedamp.solvers.plumes.ground import Ground
from firedamp.solvers.plumes.image import COARSE_PIXEL_M, column_kg_m2
from firedamp.solvers.plumes.mask import find_plumes
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.solution import NOT_A_PLUME, Outline, SceneSolution, Settings, SourceSolution
from firedamp.solvers.plumes.wind import speed_up_at

_SQL = Queries("scenes/rows")

_ORBIT_CANDIDATE_RADII = 4
_MOST_HIDDEN = 0.1


class _Scene(NamedTuple):
    pixels: bytes
    lattice_deg: bytes
    plume_mask: bytes | None
    ground_mask: bytes | None
    weather: bytes | None
    observed_at: datetime
    lacks_time: bool
    units: str
    instrument: str | None
    plume_only: bool
    surface_pressure_hpa: float | None
    temperature_k: float | None
    wind_speed_m_s: float | None
    wind_from_deg: float | None
    wind_sigma_m_s: float | None


class _Unit(NamedTuple):
    longitude: float
    latitude: float
    unit_id: str
    facility_id: str | None
    extent_m: float
    height_m: float


@dataclass
class SceneRows:
    batch: Batch
    rates: list[Row] = field(default_factory=list)
    outlines: list[Row] = field(default_factory=list)
    candidates: list[Row] = field(default_factory=list)
    summaries: list[Row] = field(default_factory=list)

    def add(self, scene_id: str) -> None:
        batch, parameters = self.batch, self.batch.parameters
        if not (found := batch.fetch(_SQL["scene"], scene_id=scene_id)):
            return
        scene = _Scene(*found[0])
        units = [_Unit(*row) for row in batch.fetch(_SQL["units"], scene_id=scene_id)]
        weather = None if scene.weather is None else unpack(scene.weather)
        kg_m2 = self._columns_kg_m2(scene, weather)
        ground = Ground(unpack(scene.lattice_deg), kg_m2.shape)
        plumes = find_plumes(ground.image(kg_m2), plume_only=scene.plume_only)
        pixel_m = plumes.image.pixel_m
        sources_m = ground.to_metres(np.array([(unit.longitude, unit.latitude) for unit in units]).reshape(-1, 2))
        # An image of coarse pixels spans hundreds of kilometres, so each unit has a wind of its own.
        by_unit = pixel_m >= COARSE_PIXEL_M and bool(units)
        wind_places_m = sources_m if by_unit else np.zeros((1, 2))
        winds = wind_field(
            batch,
            ground,
            plumes.image,
            wind_places_m,
            at=None if scene.lacks_time else scene.observed_at,
            in_file_m_s=None if weather is None else weather[1:],
            speed_m_s=scene.wind_speed_m_s,
            from_deg=scene.wind_from_deg,
            sigma_m_s=scene.wind_sigma_m_s,
        )
        seen = (scene_id, pixel_m, plumes.noise_kg_m2, plumes.mass_kg)
        if winds is None:
            self.summaries.append((*seen, None, None, None, len(units), None, None))
            return

        settings = Settings(
            scene.instrument,
            radius_m=parameters["scene_source_radius_m"],
            calm_m_s=parameters["scene_calm_m_s"],
            evolve=parameters["scene_differential_evolution"] >= 0.5,
        )
        wind, radius_m = winds.at(wind_places_m[0]), settings.source_radius_m(pixel_m)
        solved = solve_scene(
            plumes,
            sources_m,
            wind,
            rng=batch.generator("scene", scene_id),
            settings=settings,
            analyst_mask=None if scene.plume_mask is None else unpack(scene.plume_mask),
            wind_at=winds.at,
            extents_m=np.array([unit.extent_m for unit in units]),
        )
        steers = pixel_m < COARSE_PIXEL_M and wind.speed_m_s >= 2 * settings.calm_m_s
        has_pressure = scene.surface_pressure_hpa or (weather is not None and np.isfinite(weather[0]).any())
        if scene.units in ("ppm m", "ppb") and not has_pressure:
            solved = _with_assumed_pressure(solved, parameters["scene_pressure_relative_sigma"])
        excluded = None if scene.ground_mask is None else unpack(scene.ground_mask)
        for unit, place_m, source in zip(units, sources_m, solved.sources, strict=True):
            source = source.rejected(
                no_wind=by_unit and not winds.covers(place_m),
                other_facility=any(units[other].facility_id != unit.facility_id for other in source.unresolved_from),
            )
            # Across a coarse pixel a plume fills the boundary layer, whatever height it began at.
            if pixel_m < COARSE_PIXEL_M:
                source = source.sped_up(speed_up_at(unit.height_m))
            # The fit of a whole image passes over nodata, but a sum of pixels takes it for clear air.
            is_summed = plumes.plume_only or "meander" not in source.rates
            if excluded is not None and is_summed and source.outline:
                hidden = source.outline.share_hidden(excluded, round(radius_m / pixel_m))
                source = source.rejected(partly_hidden=hidden > _MOST_HIDDEN)
            steered = steers and "meander" in source.rates and "analyst_mask" not in source.flags
            self._add_unit(
                scene_id, unit.unit_id, scene.observed_at, source, ground, wind.from_deg if steered else None
            )
        candidates = solved.candidates
        if weather is not None:  # An orbit is solved around its units, and not searched for the world's plumes.
            reach_m = _ORBIT_CANDIDATE_RADII * radius_m
            candidates = [it for it in candidates if (np.hypot(*(sources_m - it.place_m).T) < reach_m).any()]
        for number, source in enumerate(candidates, 1):
            if source.outline:
                place = shapely.Point(ground.to_degrees(source.place_m))
                self.candidates.append((scene_id, number, *_plume(source, source.outline), _ewkb(place)))
        n_detected = sum(bool(it.outline) and it.rejection not in NOT_A_PLUME for it in solved.sources)
        used = (winds.source, wind.speed_m_s, wind.from_deg)
        self.summaries.append((*seen, *used, len(units), n_detected, len(candidates)))

    def _columns_kg_m2(self, scene: _Scene, weather: Array | None) -> Array:
        """With the ground features as nodata."""
        parameters, values = self.batch.parameters, unpack(scene.pixels).astype(float)
        pressure_hpa = scene.surface_pressure_hpa or parameters["scene_pressure_hpa"]
        if weather is not None and scene.surface_pressure_hpa is None:
            # The usual mixing ratio comes off first, or the terrain would show as plumes.
            values = (values - np.nanmedian(values)) * np.nan_to_num(weather[0] / pressure_hpa, nan=1)
        if scene.ground_mask is not None:
            values[unpack(scene.ground_mask)] = np.nan
        temperature_k = scene.temperature_k or parameters["scene_temperature_k"]
        return np.asarray(values * column_kg_m2(scene.units, pressure_hpa=pressure_hpa, temperature_k=temperature_k))

    def _add_unit(
        self, scene_id: str, unit_id: str, at: datetime, source: SourceSolution, ground: Ground, from_deg: float | None
    ) -> None:
        key, flags = ("scene", scene_id, unit_id), _flags(source)
        if not source.rates:
            self.rates.append((*key, "unusable", at, None, None, False, flags, None, None))
        for place, (method, rate) in enumerate(source.rates.items()):
            self.rates.append((*key, method, at, rate.rate_kg_h, rate.sigma_kg_h, place == 0, flags, *rate.limits_kg_h))
        if outline := source.outline:
            shape = ground.outline(outline.mask, outline.top, outline.left)
            self.outlines.append((scene_id, unit_id, *_plume(source, outline), _ewkb(shape), from_deg))


def _with_assumed_pressure(solved: SceneSolution, relative_sigma: float) -> SceneSolution:
    """A mixing ratio's mass is in proportion to the air's, which is less on high ground."""
    sources, candidates = (
        [it.widened(relative_sigma=relative_sigma).flagged(pressure_assumed=it.outline) for it in found]
        for found in (solved.sources, solved.candidates)
    )
    return SceneSolution(sources, candidates)


def _flags(source: SourceSolution) -> list[str]:
    return [*source.flags, *((source.rejection, "rejected") if source.rejection else ())]


def _plume(source: SourceSolution, outline: Outline) -> Row:
    shares = np.where(outline.mask, np.clip(np.rint(255 * outline.shares), 1, 255), 0).astype(np.uint8)
    rate, sizes = source.preferred, (outline.mass_kg, outline.area_m2, outline.overlap_index)
    return (rate.rate_kg_h, rate.sigma_kg_h, *sizes, _flags(source), outline.top, outline.left, pack(shares))


def _ewkb(shape: shapely.Geometry) -> str:
    return str(shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True))
