-- Bayesian studies.

-- Statistics of these arrays' elements serve no query, and would take a quarter of a large study's build.
ALTER TABLE result.posterior_row ALTER covariances SET STATISTICS 0, ALTER kernels SET STATISTICS 0;

CREATE OR REPLACE VIEW api.posterior AS
SELECT p.fid, study_id, p.element_id, p.prior, p.posterior, p.sigma, p.averaging_kernel, p.prior_sigma, p.kind,
       p."group" AS group_name, p.year, p.prior * p.t_yr AS prior_t_yr, p.posterior * p.t_yr AS posterior_t_yr,
       p.sigma * abs(p.t_yr) AS sigma_t_yr, p.posterior < 0 AND p.kind <> 'boundary' AS negative,
       coalesce(s.simulated, false) AS simulated, p.geom
FROM result.posterior p LEFT JOIN api.study s USING (study_id);

CALL engine.describe('api.posterior', 'Each element of each Bayesian study. Errors are correlated: never add them.',
    'study_id', 'The study, as in api.study.',
    'element_id', 'The element, as in the study''s state. For a study of soundings, a cluster of sources.',
    'prior', 'Prior value, in the element''s own unit, which is mostly a scale factor.',
    'posterior', 'Posterior value, in that unit. It is never clipped.',
    'sigma', 'Error of the posterior, one standard deviation, in that unit.',
    'averaging_kernel', 'How far the posterior follows the truth: 0 if it is all prior, and 1 if all observed.',
    'prior_sigma', 'Error of the prior as used, one standard deviation, in that unit.',
    'kind', 'emission, oh or boundary.',
    'group_name', 'The element''s group, as loaded.',
    'year', 'The calendar year that the element belongs to. Null if it lasts the whole study.',
    'prior_t_yr', 'Prior emission, tonnes a year.',
    'posterior_t_yr', 'Posterior emission, tonnes a year.',
    'sigma_t_yr', 'Its error, one standard deviation, tonnes a year.',
    'negative', 'True for an emission or OH below zero, which is noise, a sink or a fault of the model.',
    'geom', 'The element in WGS 84, degrees (EPSG:4326). Null if it has no polygon.');

CREATE OR REPLACE VIEW api.posterior_covariance AS
SELECT study_id, r.element_id, other.element_id AS other_element_id, pair.covariance,
       pair.covariance / (own.sigma * other.sigma) AS correlation, pair.kernel AS averaging_kernel
FROM result.posterior_row r JOIN result.posterior own USING (study_id, element_id)
CROSS JOIN LATERAL unnest(r.covariances, r.kernels) WITH ORDINALITY AS pair (covariance, kernel, place)
JOIN result.posterior other USING (study_id) WHERE other.position = pair.place - 1;

CALL engine.describe('api.posterior_covariance',
    'The posterior covariance and the averaging kernel in full: a row for each pair of a study''s elements.',
    'study_id', 'The study, as in api.study.',
    'element_id', 'The row''s element.',
    'other_element_id', 'The column''s element.',
    'covariance', 'Covariance of their errors, in the product of their units.',
    'correlation', 'Correlation of their errors, -1 to 1.',
    'averaging_kernel', 'Change in the element''s posterior for a unit change in the other''s true value.');

CREATE OR REPLACE VIEW api.posterior_sum AS
SELECT study_id, kind, name, nullif(year, 0) AS year, unit, prior, prior_sigma, posterior, sigma, averaging_kernel,
       n_elements, coverage
FROM result.posterior_sum;

CALL engine.describe('api.posterior_sum', 'Sums and means of a Bayesian study''s elements, each with its own error and kernel.',
    'study_id', 'The study, as in api.study.',
    'kind', 'total, group, region, oh_mean or oh_ratio.',
    'name', 'The group, or the region''s identifier. Otherwise all, global or north/south.',
    'year', 'Calendar year. Null for the mean over the whole study.',
    'unit', 't/yr for a sum of emissions, state for a mean in the elements'' own unit, and 1 for a ratio.',
    'prior', 'Prior value, in the unit given.',
    'prior_sigma', 'Its error, one standard deviation, in the unit given.',
    'posterior', 'Posterior value, in the unit given.',
    'sigma', 'Its error, one standard deviation, in the unit given.',
    'averaging_kernel', 'How far the posterior follows the truth: 0 if it is all prior, and 1 if all observed.',
    'n_elements', 'Number of elements in it.',
    'coverage', 'For a region, the share, 0 to 1, of its area that the elements cover.');

CREATE OR REPLACE VIEW api.inversion AS
SELECT study_id, instrument, gamma, tuned, n_observations, degrees_of_freedom, prior_misfit, posterior_misfit
FROM result.inversion_instrument;

CALL engine.describe('api.inversion', 'Each instrument''s part in each Bayesian study.',
    'study_id', 'The study, as in api.study.',
    'instrument', 'As its files name it, in lower case, or the dataset of soundings.',
    'gamma', 'The weight of its observations in the cost.',
    'tuned', 'True if the weight was found from the prior cost.',
    'n_observations', 'Number of its observations.',
    'degrees_of_freedom', 'Its part of the degrees of freedom for signal. The parts add up to the kernel''s trace.',
    'prior_misfit', 'Mean square of observed minus modelled, in units of the error, at the prior.',
    'posterior_misfit', 'The same at the posterior. Near 1 if the errors are right.');

CREATE OR REPLACE VIEW api.jacobian AS
SELECT study_id, j.path, j.instrument, j.n_observations, j.sigma_from_residuals, f.loaded_at
FROM input.jacobian j LEFT JOIN ledger.file f USING (file_id);

CALL engine.describe('api.jacobian', 'The files whose normal equations a Bayesian study holds.',
    'study_id', 'The study, as in api.study.',
    'path', 'The file, from the folder of the study''s own.',
    'instrument', 'As the file names it, in lower case.',
    'n_observations', 'Number of its observations.',
    'sigma_from_residuals', 'True if the file gave no errors, so that the residual error method did.',
    'loaded_at', 'When it was accumulated.');

CREATE OR REPLACE VIEW result.problem_inversion (kind, subject, subject_id, message) AS
SELECT kind, 'study', study_id, message FROM result.inversion_note;
