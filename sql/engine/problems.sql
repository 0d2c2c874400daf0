-- Gathers the views named result.problem_*, which each topic defines for itself.

CALL engine.unite('api.problem', 'result.problem_*', 'kind, subject, subject_id, message');

CALL engine.describe('api.problem', 'What could not be used or estimated, and why.',
    'kind', 'A fixed word for the cause, such as plume_near_no_unit.',
    'subject', 'What subject_id names: a plume, unit, facility, region and so on.',
    'subject_id', 'Identifier of the thing concerned.',
    'message', 'The cause and its consequence, in words.');
