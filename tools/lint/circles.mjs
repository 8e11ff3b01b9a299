/** The edges of the shortest way from `start` back to it. */
function shortestCircle(start, edgesFrom) {
  const ways = new Map([[start, []]]);
  for (const [node, way] of ways) {
    for (const edge of edgesFrom.get(node) ?? []) {
      if (edge.to === start) return [...way, edge];
      if (!ways.has(edge.to)) ways.set(edge.to, [...way, edge]);
    }
  }
}

/** Circles among `{ from, to }` edges, each as its edges. Every node that lies on some circle is in one of them. */
export function findCircles(edges) {
  const edgesFrom = new Map(edges.map(({ from }) => [from, []]));
  for (const edge of edges) edgesFrom.get(edge.from).push(edge);
  const circles = [];
  for (const node of edgesFrom.keys()) {
    if (circles.some((circle) => circle.some(({ from }) => from === node))) continue;
    const circle = shortestCircle(node, edgesFrom);
    if (circle) circles.push(circle);
  }
  return circles;
}
