-- Run by loading/kinds/scenes.py.

-- name: store_images
INSERT INTO input.scene_image AS stored SELECT * FROM incoming_image
ON CONFLICT (scene_id) DO UPDATE
SET (n_rows, n_columns, pixels, lattice_deg, geom)
  = (excluded.n_rows, excluded.n_columns, excluded.pixels, excluded.lattice_deg, excluded.geom)
WHERE (stored.pixels, stored.lattice_deg) <> (excluded.pixels, excluded.lattice_deg);

-- name: store
CREATE TEMP TABLE incoming_image (LIKE input.scene_image INCLUDING INDEXES) ON COMMIT DROP;

-- name: stage
INSERT INTO incoming_image VALUES (%s, %s, %s, %b, %b, ST_GeomFromWKB(%b, 4326)) ON CONFLICT DO NOTHING;
