// The nodes that a driver steers, in order along matched links.
// $network (text): the network's name
// $node (text): a driver's id
MATCH (d:GrowNode {network: $network, id: $node}) USING INDEX SEEK d:GrowNode(network, id)
WHERE d.driver
MATCH path = (d) ((a)-[l:LINK]->(b) WHERE l.until_step IS NULL AND b.matched_from = a.id)* (n)
RETURN length(path) AS position, n.id AS node, n.role AS role
ORDER BY position;
