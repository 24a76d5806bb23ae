// The links that were live at a time.
// $network (text): the network's name
// $at (time): an ISO 8601 time such as "2004-06-01", or a number
MATCH (net:GrowNetwork {name: $network})
WITH net, CASE net.time_kind WHEN 'datetime' THEN datetime($at) ELSE $at END AS at
MATCH (a:GrowNode {network: $network})-[l:LINK]->(b) USING INDEX SEEK a:GrowNode(network)
WHERE l.time <= at AND (l.until IS NULL OR l.until > at)
RETURN a.id AS source, b.id AS target, l.step AS step, l.time AS time
ORDER BY step, source, target;
