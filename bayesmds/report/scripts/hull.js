// Keeping a new product within the region that was tested.

const ROUNDS = 400;

/**
 * The blend of some `known` points that is nearest a `target`, by pairwise Frank-Wolfe steps.
 *
 * The dimensions that are not `seen` hardly count, so they give way to let the others be reached.
 */
export function withinHull(known, target, seen) {
  const counts = target.map((_, dim) => (seen.includes(dim) ? 1 : 0.01));
  const dot = (a, b) => a.reduce((sum, x, dim) => sum + counts[dim] * x * b[dim], 0);
  const less = (a, b) => a.map((x, dim) => x - b[dim]);
  const shares = known.map(() => 1 / known.length);
  let place = centreOf(known);
  for (let round = 0; round < ROUNDS; round++) {
    const wanted = less(target, place);
    const gains = known.map((point) => dot(point, wanted));
    const to = gains.indexOf(Math.max(...gains));
    const from = gains.indexOf(Math.min(...gains.filter((_, k) => shares[k] > 0)));
    const way = less(known[to], known[from]);
    const step = Math.min(dot(way, wanted) / dot(way, way), shares[from]);
    if (!(step > 1e-9)) break;
    shares[to] += step;
    shares[from] -= step;
    place = place.map((x, dim) => x + step * way[dim]);
  }
  return place;
}

export function centreOf(points) {
  return points[0].map(
    (_, dim) => points.reduce((sum, each) => sum + each[dim], 0) / points.length,
  );
}
