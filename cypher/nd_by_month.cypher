// N and N_D at the end of each month in which something changed.
// $network (text): the network's name
// For networks whose times are dates.
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
WHERE s.network = $network AND s.step IS NOT NULL AND s.time IS :: ZONED DATETIME NOT NULL
WITH date.truncate('month', s.time) AS month, max(s.step) AS last, sum(s.delta_nd) AS delta_nd
MATCH (s:GrowStep {network: $network, step: last}) USING INDEX SEEK s:GrowStep(network, step)
RETURN month, s.nodes AS nodes, s.n_d AS n_d, delta_nd
ORDER BY month;
