-- Run by loading/kinds/scenes.py.

-- name: keep_masks
-- A blank mask_path keeps the stored one, so its mask is kept too while it fits the pixels.
UPDATE incoming_image i
SET plume_mask = coalesce(i.plume_mask, stored.plume_mask), ground_mask = coalesce(i.ground_mask, stored.ground_mask)
FROM input.scene_image stored
WHERE (i.scene_id, i.n_rows, i.n_columns, i.lattice_deg) = (stored.scene_id, stored.n_rows, stored.n_columns, stored.lattice_deg)
  AND (stored.plume_mask IS NOT NULL OR stored.ground_mask IS NOT NULL);

-- name: store_images
INSERT INTO input.scene_image AS stored SELECT * FROM incoming_image
ON CONFLICT (scene_id) DO UPDATE
SET (n_rows, n_columns, pixels, lattice_deg, geom, plume_mask, ground_mask, weather)
  = (excluded.n_rows, excluded.n_columns, excluded.pixels, excluded.lattice_deg, excluded.geom,
     excluded.plume_mask, excluded.ground_mask, excluded.weather)
WHERE (stored.pixels, stored.lattice_deg, stored.plume_mask, stored.ground_mask, stored.weather)
      IS DISTINCT FROM (excluded.pixels, excluded.lattice_deg, excluded.plume_mask, excluded.ground_mask, excluded.weather);

-- name: store
CREATE TEMP TABLE incoming_image (LIKE input.scene_image INCLUDING INDEXES) ON COMMIT DROP;

-- name: stage
INSERT INTO incoming_image VALUES (%s, %s, %s, %b, %b, ST_GeomFromWKB(%b, 4326), %b, %b, %b) ON CONFLICT DO NOTHING;
