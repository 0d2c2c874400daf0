-- Run by output/figures/bayesian.py.

-- name: study
SELECT s.simulated, sum(i.degrees_of_freedom), sum(i.n_observations), min(e.emission_t_yr), min(e.sigma_t_yr)
FROM api.study s JOIN api.inversion i USING (study_id)
LEFT JOIN api.regional_estimate e ON (e.study_id, e.method) = (s.study_id, 'bayesian')
WHERE s.study_id = %s GROUP BY 1;

-- name: largest
SELECT element_id, prior * scale, prior_sigma * scale, posterior * scale, sigma * scale, averaging_kernel, in_tonnes
FROM result.posterior,
     LATERAL (SELECT bool_and(t_yr IS NOT NULL) FROM result.posterior
              WHERE study_id = %(id)s AND kind = 'emission') AS known (in_tonnes),
     LATERAL (SELECT CASE WHEN in_tonnes THEN t_yr / 1000 ELSE 1 END) AS scaled (scale)
WHERE study_id = %(id)s AND kind = 'emission' ORDER BY abs(prior * scale) DESC, position LIMIT %(most)s;

-- name: oh
SELECT CASE kind WHEN 'oh_mean' THEN 'mean ' ELSE 'north/south ' END || coalesce(year::text, 'of all'),
       prior, prior_sigma, posterior, sigma, averaging_kernel
FROM api.posterior_sum WHERE study_id = %s AND kind IN ('oh_mean', 'oh_ratio') ORDER BY kind, year;

-- name: shapes
-- Elements of several years may share a polygon.
SELECT ST_AsBinary(geom), avg((posterior - prior) / coalesce(nullif(abs(prior), 0), prior_sigma)) FROM result.posterior
WHERE study_id = %s AND kind = 'emission' AND geom IS NOT NULL GROUP BY 1 ORDER BY 1;

-- name: why
SELECT string_agg(message, ' ' ORDER BY kind) FROM api.problem WHERE (subject, subject_id) = ('study', %s);
