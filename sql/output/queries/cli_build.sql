-- Run by cli/build.py.

-- name: latest
SELECT format('Building: %%s, %%s keys done', product, sum(keys_rebuilt) OVER (PARTITION BY product))
FROM engine.build_step WHERE build_id > %s ORDER BY id DESC LIMIT 1;
