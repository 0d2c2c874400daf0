-- Run by loading/soundings/store.py.

-- name: read
SELECT tableoid::regclass::text, string_agg(
    tidsend(ctid) || timestamptz_send(observed_at) || float8send(ST_X(geom)) || float8send(ST_Y(geom))
    || float4send(xch4_ppb) || float4send(coalesce(precision_ppb, 'NaN'))
    || float4send(coalesce(surface_pressure_hpa, 'NaN')) || float4send(coalesce(qa, 'NaN'))
    || int4send(coalesce(orbit, -1)), '')
FROM {table} WHERE dataset = %(dataset)s AND {condition} GROUP BY tableoid, patch >> 14;
