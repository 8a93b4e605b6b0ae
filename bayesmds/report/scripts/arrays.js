// The arrays that report/simulator.py packs.

/** An array of (draws, judges, ...) whose first two axes may be one long, and then repeat. */
export class Packed {
  constructor(values, shape) {
    this.values = values;
    this.draws = shape[0];
    this.width = shape[2] ?? 1;
    this.perJudge = shape[1] > 1 ? this.width : 0;
    this.perDraw = shape[1] * this.width;
  }

  /** Where a draw begins. Draws that were not kept repeat those that were. */
  start(draw) {
    return (draw % this.draws) * this.perDraw;
  }

  at(draw, judge, column = 0) {
    return this.values[this.start(draw) + judge * this.perJudge + column];
  }
}

export async function unpack({ shape, low, step, data }) {
  const text = atob(data);
  const deflated = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) deflated[k] = text.charCodeAt(k);
  const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = shape.reduce((a, b) => a * b, 1);
  const values = new Float32Array(size);
  for (let k = 0; k < size; k++) {
    let code = 0;
    for (let at = bytes.length - size + k; at >= 0; at -= size) code = 256 * code + bytes[at];
    values[k] = low + step * code;
  }
  return new Packed(values, shape);
}
