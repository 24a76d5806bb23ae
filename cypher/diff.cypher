// The nodes that came, went, or changed a role or a label between two times.
// $network (text): the network's name
// $since (time): the earlier time: an ISO 8601 time such as "2004-06-01", or a number
// $at (time): the later time
// An absent node's role is null. Past the network's labels_until, if it has one, a present node's is 'unknown'.
MATCH (net:GrowNetwork {name: $network})
UNWIND [0, 1] AS side
WITH net, side, [$since, $at][side] AS given
WITH net, side, CASE net.time_kind WHEN 'datetime' THEN datetime(given) ELSE given END AS at
OPTIONAL CALL (at) {
  MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
  WHERE s.network = $network AND s.step IS NOT NULL AND s.time <= at
  RETURN s.step AS step ORDER BY s.network DESC, s.step DESC LIMIT 1
}
WITH net, side, {at: at, step: coalesce(step, 0)} AS state ORDER BY side
WITH net, collect(state) AS states
MATCH (n:GrowNode) USING INDEX SEEK n:GrowNode(network, step)
WHERE n.network = $network AND n.step <= CASE WHEN states[0].step > states[1].step THEN states[0].step ELSE states[1].step END
// Labels count from NR, so an odd number of flips means R.
WITH n, [s IN states | CASE
  WHEN n.step > s.step OR size([f IN coalesce(n.presence_flips, []) WHERE f <= s.step]) % 2 = 1 THEN []
  WHEN s.step > coalesce(net.labels_until, s.step) THEN ['unknown', 'unknown']
  ELSE [CASE WHEN size([f IN n.label_flips WHERE f <= s.step]) % 2 = 1 THEN 'redundant'
             WHEN EXISTS { ()-[l:LINK]->(n) WHERE l.time <= s.at AND (l.until IS NULL OR l.until > s.at) } THEN 'intermittent'
             ELSE 'critical' END,
        ['NR', 'R'][size([f IN n.label_t_flips WHERE f <= s.step]) % 2]]
END] AS classes
WHERE classes[0] <> classes[1]
RETURN n.id AS node, classes[0][0] AS role_before, classes[1][0] AS role,
       classes[0][1] AS label_t_before, classes[1][1] AS label_t
ORDER BY n.step;
