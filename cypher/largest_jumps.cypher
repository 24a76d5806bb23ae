// The moments at which N_D changed the most.
// $network (text): the network's name
// $limit (integer, default 20): how many rows
// One step changes N_D by 1 at the most, so a jump is the sum over the steps that share a time.
MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
WHERE s.network = $network AND s.step IS NOT NULL
WITH coalesce(s.time, s.step) AS moment, s.time AS time, max(s.step) AS step, sum(s.delta_nd) AS delta_nd
WHERE delta_nd <> 0
RETURN time, step, delta_nd
ORDER BY abs(delta_nd) DESC, step LIMIT $limit;
