// The arrivals that lowered N_D.
// $network (text): the network's name
MATCH (n:GrowNode {network: $network}) USING INDEX SEEK n:GrowNode(network)
WHERE n.delta_nd < 0
RETURN n.id AS node, n.step AS step, n.time AS time, n.out_links AS out_links, n.in_links AS in_links
ORDER BY step;
