// The steps that changed the most labels.
// $network (text): the network's name
// $limit (integer, default 20): how many rows
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
WHERE s.network = $network AND s.step IS NOT NULL
RETURN s.step AS step, s.time AS time, s.node AS node, s.label_changes AS label_changes, s.delta_nd AS delta_nd
ORDER BY label_changes DESC, step LIMIT $limit;
