// From a map's coordinates to pixels.

const MARGIN = 24;
const ROW = 22;
const CROWD = 70;

/** The bulk of a crowd, whose stragglers would take the room of the labelled points. */
function extent(layer, dim) {
  const along = layer.points.map((point) => point[dim]).sort((a, b) => a - b);
  const skipped = layer.labels ? 0 : Math.floor(0.03 * along.length);
  return [along[skipped], along.at(-1 - skipped), ...(layer.origin ? [layer.origin[dim]] : [])];
}

function range(layers, dim, more) {
  const ends = [...layers.flatMap((layer) => extent(layer, dim)), ...more.map((x) => x[dim])];
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  return { middle: (low + high) / 2, size: high - low || 1 };
}

/**
 * The `height` of a picture, the pixel `at` which a point lies, and the coordinates `of` a pixel.
 *
 * A plane has one scale for both axes. On a line each label has a row, and a crowd has a band.
 * `at` is also given a point's layer and its number there. `more` are further points to hold.
 */
export function layoutOf(layers, dims, width, more = []) {
  const [across, up] = dims.map((dim) => range(layers, dim, more));
  const room = width - 2 * MARGIN;
  if (up) {
    const most = Math.max(Math.min(0.78 * window.innerHeight, 720), 360) - 2 * MARGIN;
    const scale = Math.min((0.92 * room) / across.size, most / up.size);
    const height = Math.max(scale * up.size + 2 * MARGIN, Math.min(0.9 * width, 380));
    const [x, y] = [width / 2 - scale * across.middle, height / 2 + scale * up.middle];
    return {
      height,
      scale,
      at: (point) => [x + scale * point[dims[0]], y - scale * point[dims[1]]],
      of: (left, top) => [(left - x) / scale, (y - top) / scale],
    };
  }
  const scale = (0.78 * room) / across.size;
  const x = width / 2 - scale * across.middle;
  const tops = new Map();
  let height = MARGIN + ROW;
  for (const layer of layers.filter((each) => each.labels)) {
    const order = layer.points.map((_, k) => k);
    order.sort((a, b) => layer.points[a][0] - layer.points[b][0]);
    const rows = [];
    for (const [row, k] of order.entries()) rows[k] = height + ROW * row;
    tops.set(layer, rows);
    height += ROW * (order.length + 0.5);
  }
  const band = height;
  if (layers.some((each) => !each.labels)) height += CROWD + MARGIN / 2;
  const top = (layer, k) => tops.get(layer)?.[k] ?? band + CROWD * ((k * 0.618034) % 1);
  return {
    height,
    scale,
    at: (point, layer, k) => [x + scale * point[0], layer ? top(layer, k) : MARGIN],
    of: (left) => [(left - x) / scale],
  };
}
