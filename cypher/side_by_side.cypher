// All networks side by side.
MATCH (n:GrowNetwork)
RETURN n.name AS network, n.nodes AS nodes, n.links AS links, n.n_d AS n_d,
       CASE WHEN n.nodes > 0 THEN round(1.0 * n.n_d / n.nodes, 3) END AS driver_share,
       n.critical AS critical, n.intermittent AS intermittent, n.redundant AS redundant
ORDER BY network;
