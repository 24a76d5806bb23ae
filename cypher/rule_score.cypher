// Arrivals by predicted and exact change in N_D.
// $network (text): the network's name
MATCH (n:GrowNode {network: $network}) USING INDEX SEEK n:GrowNode(network)
RETURN n.predicted_delta_nd AS predicted_delta_nd, n.delta_nd AS delta_nd, count(*) AS arrivals
ORDER BY predicted_delta_nd, delta_nd;
