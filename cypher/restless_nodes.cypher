// The nodes whose label changed most often after their arrival.
// $network (text): the network's name
// $limit (integer, default 20): how many rows
MATCH (n:GrowNode {network: $network}) USING INDEX SEEK n:GrowNode(network)
RETURN n.id AS node, size([f IN n.label_flips WHERE f > n.step]) AS changes, n.role AS role
ORDER BY changes DESC, n.step LIMIT $limit;
