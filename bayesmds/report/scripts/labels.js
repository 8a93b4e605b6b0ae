// Where labels go, so that none touches another. All sizes are in pixels.

export const LINE = 15;
const LONGEST = 30;
const GAPS = [6, 14, 24, 38, 56, 80, 110];
const TURNS = [0, 6, 3, 9, 1, 5, 7, 11, 2, 4, 8, 10].map((step) => (step * Math.PI) / 6);
const MARKER = 5;
let ruler;

export function shortened(text) {
  const letters = [...text];
  const [head, tail] = [letters.slice(0, LONGEST - 11), letters.slice(-10)];
  return letters.length > LONGEST ? `${head.join("")}…${tail.join("")}` : text;
}

function widthOf(text, bold) {
  ruler ??= document.createElement("canvas").getContext("2d");
  ruler.font = `${bold ? 600 : 400} 13px ${getComputedStyle(document.body).fontFamily}`;
  return ruler.measureText(text).width + 4;
}

const overlap = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;

/**
 * A box for each of some marks {x, y, text, bold}, or null where there is no room.
 * That of an arrow, which is `from` somewhere, goes beyond its tip if it can.
 *
 * Earlier marks choose first. A box has its centre, its half sizes, and its gap from the mark.
 */
export function placeLabels(marks, width, height) {
  const markers = marks.map(({ x, y }) => ({ x, y, w: MARKER, h: MARKER }));
  const taken = [];
  return marks.map((mark, own) => {
    if (!mark.text) return null;
    const [w, h] = [widthOf(mark.text, mark.bold) / 2, LINE / 2 + 1];
    let best = null;
    for (const gap of GAPS) {
      for (const turn of TURNS) {
        const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
        const lean = (way) => Math.max(-1, Math.min(1, 1.7 * way));
        const x = Math.max(w, Math.min(width - w, mark.x + gap * cos + lean(cos) * w));
        const box = { x, y: mark.y - gap * sin - lean(sin) * h, w, h, gap };
        if (box.y < h || box.y > height - h || taken.some((other) => overlap(box, other))) continue;
        if (overlap(box, markers[own])) continue;
        box.cost = gap + 45 * markers.filter((marker) => overlap(box, marker)).length;
        box.cost += mark.from
          ? 5 * (1 - Math.cos(turn - Math.atan2(mark.from[1] - mark.y, mark.x - mark.from[0])))
          : 0;
        if (!best || box.cost < best.cost) best = box;
      }
      if (best && best.cost <= gap) break;
    }
    if (best) taken.push(best);
    return best;
  });
}
