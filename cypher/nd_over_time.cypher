// N_D after every step that changed it.
// $network (text): the network's name
// The index on (network, step) serves only a query that names both, hence IS NOT NULL.
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
WHERE s.network = $network AND s.step IS NOT NULL AND s.delta_nd <> 0
RETURN s.step AS step, s.time AS time, s.nodes AS nodes, s.n_d AS n_d
ORDER BY s.network, s.step;
