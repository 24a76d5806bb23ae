// Today's drivers: one minimum driver set of possibly many.
// $network (text): the network's name
MATCH (n:GrowNode {network: $network}) USING INDEX SEEK n:GrowNode(network)
WHERE n.driver
RETURN n.id AS node, n.role AS role, n.step AS step, n.time AS time
ORDER BY step;
