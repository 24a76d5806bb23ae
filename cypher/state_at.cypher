// The counts at a time.
// $network (text): the network's name
// $at (time): an ISO 8601 time such as "2004-06-01", or a number
MATCH (net:GrowNetwork {name: $network})
WITH net, CASE net.time_kind WHEN 'datetime' THEN datetime($at) ELSE $at END AS at
CALL (at) {
  MATCH (s:GrowStep) USING INDEX SEEK s:GrowStep(network, step)
  WHERE s.network = $network AND s.step IS NOT NULL AND s.time <= at
  RETURN s ORDER BY s.network DESC, s.step DESC LIMIT 1
}
// A link that changes no label has no GrowStep, so the links are counted.
RETURN s.nodes AS nodes,
       COUNT {
         MATCH (n:GrowNode {network: $network})-[l:LINK]->() USING INDEX SEEK n:GrowNode(network)
         WHERE l.time <= at AND (l.until IS NULL OR l.until > at)
       } AS links,
       s.n_d AS n_d, s.critical AS critical, s.intermittent AS intermittent,
       s.redundant AS redundant, s.redundant_t AS redundant_t;
