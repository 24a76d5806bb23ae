// The links that were live at a time.
// $network (text): the network's name
// $at (time): an ISO 8601 time such as "2004-06-01", or a number
// They come source by source, in the index's order: sorting millions of links would exhaust the server's heap.
MATCH (net:GrowNetwork {name: $network})
WITH net, CASE net.time_kind WHEN 'datetime' THEN datetime($at) ELSE $at END AS at
CALL (at) {
  MATCH (a:GrowNode) USING INDEX SEEK a:GrowNode(network, step)
  WHERE a.network = $network AND a.step IS NOT NULL AND a.time <= at
  RETURN a ORDER BY a.network, a.step
}
CALL (a, at) {
  MATCH (a)-[l:LINK]->(b)
  WHERE l.time <= at AND (l.until IS NULL OR l.until > at)
  RETURN l, b ORDER BY l.step, b.step
}
RETURN a.id AS source, b.id AS target, l.step AS step, l.time AS time;
