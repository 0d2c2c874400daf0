"""From a stored scene to its rows in the result tables."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import shapely

from firedamp.db.batch import Batch, Row
from firedamp.db.queries import Queries
from firedamp.products.wind.reading import wind_at
from firedamp.readers.images.packed import pack, unpack
from firedamp.solvers.plumes.ground import Ground
from firedamp.solvers.plumes.image import column_kg_m2
from firedamp.solvers.plumes.mask import find_plumes
from firedamp.solvers.plumes.scene import solve_scene
from firedamp.solvers.plumes.solution import Outline, Settings, SourceSolution
from firedamp.solvers.plumes.wind import Wind

_SQL = Queries("scenes/rows")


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
        pixels, lattice, observed_at, units, instrument, plume_only, pressure_hpa, temperature_k, *own_wind = found[0]
        to_kg_m2 = column_kg_m2(units, pressure_hpa=pressure_hpa, temperature_k=temperature_k)
        kg_m2 = unpack(pixels).astype(float) * to_kg_m2
        ground = Ground(unpack(lattice), kg_m2.shape)
        plumes = find_plumes(ground.image(kg_m2), plume_only=plume_only)
        held = batch.fetch(_SQL["units"], scene_id=scene_id)
        seen = (scene_id, plumes.image.pixel_m, plumes.noise_kg_m2, plumes.mass_kg)
        wind = self._wind(ground, observed_at, *own_wind)
        if wind is None:
            self.summaries.append((*seen, None, None, None, len(held), None, None))
            return

        settings = Settings(
            instrument,
            radius_m=parameters["scene_source_radius_m"],
            calm_m_s=parameters["scene_calm_m_s"],
            draws=round(parameters["scene_draws"]),
            evolve=parameters["scene_differential_evolution"] >= 0.5,
        )
        sources_m = ground.to_metres(np.array([unit[:2] for unit in held]).reshape(-1, 2))
        solved = solve_scene(plumes, sources_m, wind, rng=batch.generator("scene", scene_id), settings=settings)
        for (*_, unit_id), source in zip(held, solved.sources, strict=True):
            self._add_unit(scene_id, unit_id, observed_at, source, ground)
        for number, source in enumerate(solved.candidates, 1):
            if source.outline:
                place = shapely.Point(ground.to_degrees(source.place_m))
                self.candidates.append((scene_id, number, *_plume(source, source.outline), _ewkb(place)))
        used = ("era5" if own_wind[0] is None else "scene", wind.speed_m_s, wind.from_deg)
        n_detected = sum(source.outline is not None for source in solved.sources)
        self.summaries.append((*seen, *used, len(held), n_detected, len(solved.candidates)))

    def _add_unit(self, scene_id: str, unit_id: str, at: datetime, source: SourceSolution, ground: Ground) -> None:
        key, flags = ("scene", scene_id, unit_id), list(source.flags)
        if not source.rates:
            self.rates.append((*key, "unusable", at, None, None, False, flags))
        for place, (method, rate) in enumerate(source.rates.items()):
            self.rates.append((*key, method, at, rate.rate_kg_h, rate.sigma_kg_h, place == 0, flags))
        if outline := source.outline:
            shape = ground.outline(outline.mask, outline.top, outline.left)
            self.outlines.append((scene_id, unit_id, *_plume(source, outline), _ewkb(shape)))

    def _wind(
        self, ground: Ground, at: datetime, speed_m_s: float | None, from_deg: float | None, sigma_m_s: float | None
    ) -> Wind | None:
        """The scene's own, with ERA5 for what it lacks."""
        parameters = self.batch.parameters
        if speed_m_s is not None and sigma_m_s is None:
            sigma_m_s = parameters["scene_wind_relative_sigma"] * speed_m_s
        if speed_m_s is None or from_deg is None:
            longitude, latitude = ground.to_degrees(np.zeros(2))
            era5 = wind_at(self.batch.connection, "10m", longitude, latitude, at.timestamp())
            if np.isfinite(era5.speed_m_s[0]):
                speed_m_s = float(era5.speed_m_s[0]) if speed_m_s is None else speed_m_s
                from_deg = float(era5.from_deg[0]) if from_deg is None else from_deg
        if speed_m_s is None:
            return None
        return Wind(
            speed_m_s,
            None if from_deg is None else from_deg % 360,
            parameters["scene_era5_sigma_m_s"] if sigma_m_s is None else sigma_m_s,
            parameters["scene_transport_ratio"],
            parameters["scene_transport_relative_sigma"],
        )


def _plume(source: SourceSolution, outline: Outline) -> Row:
    shares = np.where(outline.mask, np.clip(np.rint(255 * outline.shares), 1, 255), 0).astype(np.uint8)
    rate, sizes = source.preferred, (outline.mass_kg, outline.area_m2, outline.overlap_index)
    return (rate.rate_kg_h, rate.sigma_kg_h, *sizes, list(source.flags), outline.top, outline.left, pack(shares))


def _ewkb(shape: shapely.Geometry) -> str:
    return str(shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True))
