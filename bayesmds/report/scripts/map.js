// The picture of a map, at the width that it has on the screen.
import { placeLabels, shortened } from "./labels.js";
import { layoutOf } from "./layout.js";

export const { h, Component, render } = preact;
const GREY = "#98a2ad";
const NEW = "#d55e00";
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const line = ([x1, y1], [x2, y2], stroke, rest) => h("line", { x1, y1, x2, y2, stroke, ...rest });

/**
 * Its props are the `layers`, the `view`, the names of the `axes`, and these, which may be absent:
 * `regions`, `joined`, a `group`, a `search`, and a new product's `place` with its `onPlace`.
 */
export class MapChart extends Component {
  state = { width: 0, active: null };

  componentDidMount() {
    const measure = () => this.setState({ width: this.base.clientWidth });
    this.watcher = new ResizeObserver(measure);
    this.watcher.observe(this.base);
    measure();
  }

  componentWillUnmount() {
    this.watcher.disconnect();
  }

  /** Each labelled point, with those that are sought first, so that their labels have room. */
  marks(layout) {
    const { layers, group, search, joined } = this.props;
    const sought = (search ?? "").trim().toLowerCase();
    const marks = layers.flatMap((layer) =>
      (layer.labels ?? []).map((label, k) => {
        const own = (table) =>
          layer.leading && table && Object.hasOwn(table, label) ? table[label] : null;
        const [x, y] = layout.at(own(group?.places) ?? layer.points[k], layer, k);
        const found = Boolean(sought) && label.toLowerCase().includes(sought);
        const usual = Object.hasOwn(layer.figures, label) ? layer.figures[label] : [];
        const text = layer.texts[k] || (found || !joined ? label : "");
        const figures = group && layer.leading ? (own(group.figures) ?? ["Not asked here"]) : usual;
        const common = layout.at(layer.points[k], layer, k);
        const key = `${layer.name} ${label}`;
        const bold = layer.leading;
        const from = layer.origin && layout.at(layer.origin, layer, k);
        return {
          layer,
          k,
          key,
          label,
          x,
          y,
          common,
          found,
          figures,
          bold,
          from,
          text: shortened(text),
        };
      }),
    );
    const some = marks.some((mark) => mark.found);
    for (const mark of marks)
      mark.faint = (sought && !mark.found && some) || mark.layer.off?.[mark.k];
    return marks.sort((a, b) => b.found - a.found);
  }

  crowd(layer, layout) {
    const { members = {} } = layer;
    const own = this.props.group && new Set(members[this.props.group.name] ?? []);
    const dots = layer.points.flatMap((point, k) => {
      const [x, y] = layout.at(point, layer, k);
      return !own || own.has(k) ? `M${x.toFixed(1)} ${y.toFixed(1)}h0` : [];
    });
    const many = dots.length > 400;
    const style = {
      "stroke-width": many ? 3.5 : 5,
      "stroke-linecap": "round",
      opacity: many ? 0.3 : 0.45,
    };
    return h("path", { class: "crowd", d: dots.join(""), stroke: layer.color, ...style });
  }

  region(mark, layout) {
    const axes = this.props.view.regions[mark.k].map((way) => way.map((x) => x * layout.scale));
    const style = {
      fill: mark.layer.color,
      "fill-opacity":
        mark.key === this.state.active ? 0.3 : Math.min(0.08, 1.2 / mark.layer.points.length),
    };
    const [x, y] = mark.common;
    if (axes.length === 1) {
      const half = Math.abs(axes[0][0]);
      return h("rect", {
        x: x - half,
        y: y - 5,
        width: 2 * half,
        height: 10,
        ...style,
        "fill-opacity": 0.2,
      });
    }
    const [[a, b], [c, d]] = axes;
    return h("circle", { r: 1, transform: `matrix(${a} ${-b} ${c} ${-d} ${x} ${y})`, ...style });
  }

  mark(mark, box) {
    const { layer, x, y } = mark;
    const show = () => this.setState({ active: mark.key });
    const hide = () => this.setState({ active: null });
    const parts = [h("circle", { cx: x, cy: y, r: 10, fill: "transparent" })];
    if (layer.origin) {
      const start = mark.from;
      const turn = `translate(${x} ${y}) rotate(${(Math.atan2(y - start[1], x - start[0]) * 180) / Math.PI})`;
      parts.push(line(start, [x, y], layer.color, { opacity: 0.55, "pointer-events": "none" }));
      parts.push(h("path", { d: "M1 0l-8 3.5v-7z", transform: turn, fill: layer.color }));
    } else {
      const triangle = { d: `M${x} ${y - 5}l5 9h-10z`, fill: layer.color };
      const dot = { cx: x, cy: y, r: 5, fill: layer.color, stroke: "#fff" };
      parts.push(layer.leading ? h("circle", dot) : h("path", triangle));
    }
    if (box?.gap > 10) {
      const near = (at, centre, half) => Math.max(centre - half, Math.min(centre + half, at));
      const end = [near(x, box.x, box.w), near(y, box.y, box.h)];
      parts.push(line([x, y], end, GREY, { "stroke-width": 0.7 }));
    }
    const style = {
      fill: layer.ink,
      "font-weight": mark.bold ? 600 : 400,
      "text-anchor": "middle",
    };
    if (box) parts.push(h("text", { x: box.x, y: box.y + 4.5, ...style }, mark.text));
    const props = {
      key: mark.key,
      class: `mark${mark.found ? " found" : ""}${mark.faint ? " faint" : ""}`,
      tabindex: 0,
      role: "img",
      "aria-label": [mark.label, ...mark.figures].join(". "),
    };
    const events = { onMouseEnter: show, onFocus: show, onMouseLeave: hide, onBlur: hide };
    return h("g", { ...props, ...events }, parts);
  }

  handle(layout) {
    const { place, onPlace } = this.props;
    const [x, y] = layout.at(place);
    const drag = (event) => {
      if (!event.currentTarget.hasPointerCapture(event.pointerId)) return;
      const frame = this.base.querySelector("svg").getBoundingClientRect();
      onPlace(layout.of(event.clientX - frame.left, event.clientY - frame.top));
    };
    const nudge = (event) => {
      if (!Object.hasOwn(KEYS, event.key)) return;
      event.preventDefault();
      onPlace(layout.of(x + 8 * KEYS[event.key][0], y + 8 * KEYS[event.key][1]));
    };
    const props = {
      class: "handle",
      tabindex: 0,
      role: "img",
      "aria-label": "The new one. Drag it, or use the arrow keys.",
      transform: `translate(${x} ${y})`,
      onPointerDown: (event) => event.currentTarget.setPointerCapture(event.pointerId),
      onPointerMove: drag,
      onKeyDown: nudge,
    };
    const halo = h("circle", { r: 20, fill: NEW, "fill-opacity": 0.15 });
    return h("g", props, halo, h("circle", { r: 8, fill: NEW, stroke: "#fff", "stroke-width": 2 }));
  }

  outline(layout, height) {
    const { dims, outline } = this.props.view;
    const whole = (corner) => Object.fromEntries(dims.map((dim, k) => [dim, corner[k]]));
    let corners = outline.map((corner) => layout.at(whole(corner)));
    if (dims.length === 1) {
      const [left, right] = corners.map(([x]) => x);
      corners = [
        [left, 0],
        [right, 0],
        [right, height],
        [left, height],
      ];
    }
    return h("polygon", { points: corners.join(" "), fill: "#fdf3ea", stroke: "#f0c9a8" });
  }

  tip({ label, figures, x, y }, width) {
    const side =
      x > width / 2
        ? { right: `${Math.max(width - x - 20, 0)}px` }
        : { left: `${Math.max(x - 20, 0)}px` };
    const lines = figures.map((each) => h("div", null, each));
    const style = { top: `${y + 14}px`, ...side };
    return h("div", { class: "tip", role: "tooltip", style }, h("strong", null, label), lines);
  }

  render({ layers, view, axes, regions, joined, group, place }, { width, active }) {
    if (!width || !layers.length) return h("div");
    const moved = Object.values(group?.places ?? {});
    const layout = layoutOf(layers, view.dims, width, moved);
    const { height } = layout;
    const marks = this.marks(layout);
    const boxes = placeLabels(marks, width, height);
    const leading = marks.filter((mark) => mark.layer.leading);
    const twins = joined ? marks.filter((mark) => !mark.layer.leading) : [];
    const [x, y] = layout.at(axes.map(() => 0));
    const picture = [
      place && this.outline(layout, height),
      h("rect", {
        x: 0.5,
        y: 0.5,
        width: width - 1,
        height: height - 1,
        fill: "none",
        stroke: "#d9dee4",
      }),
      line([x, 0], [x, height], "#e6e9ed"),
      view.dims.length > 1 && line([0, y], [width, y], "#e6e9ed"),
      h(
        "g",
        null,
        layers.filter((layer) => !layer.labels).map((layer) => this.crowd(layer, layout)),
      ),
      h(
        "g",
        { class: "regions" },
        regions && view.regions && leading.map((mark) => this.region(mark, layout)),
      ),
      h(
        "g",
        { class: "moves" },
        moved.length > 0 && leading.map((mark) => line(mark.common, [mark.x, mark.y], "#1c2530")),
      ),
      h(
        "g",
        null,
        twins.flatMap((twin) =>
          leading
            .filter(({ label }) => label === twin.label)
            .map((own) => line(own.common, twin.common, GREY)),
        ),
      ),
      h(
        "g",
        null,
        marks.map((mark, k) => this.mark(mark, boxes[k])),
      ),
      place && this.handle(layout),
    ];
    const shown = marks.find((mark) => mark.key === active);
    const hidden = marks.filter((mark, k) => mark.text && !boxes[k]).length;
    const [across, up] = view.dims.map((dim) => axes[dim]);
    const upright = up?.replace("←", "↓").replace("→", "↑");
    return h(
      "div",
      null,
      up && h("p", { class: "axis-name" }, "Up and down: ", upright),
      h(
        "div",
        { class: up ? "chart" : "chart rows" },
        h("svg", { width, height }, picture),
        shown && this.tip(shown, width),
      ),
      h("p", { class: "axis-name" }, up ? "Across: " : "", across),
      hidden > 0 &&
        h(
          "p",
          { class: "aside" },
          `No room for ${hidden} of the labels. Tap a point to see its own.`,
        ),
    );
  }
}

/** A labelled list to choose from, if there is a choice. */
export function chooser(label, names, chosen, choose) {
  const options = names.map((name, k) => h("option", { value: k }, name));
  const onChange = (event) => choose(Number(event.target.value));
  const list = h("select", { value: chosen, onChange, "aria-label": label }, options);
  return names.length > 1 && h("label", null, label, list);
}

export function viewChooser(views, chosen, choose) {
  const names = views.map(({ dims }) => `Dimensions ${dims.map((dim) => dim + 1).join(" and ")}`);
  return chooser("Axes", names, chosen, choose);
}

export function tickBox(checked, change, rest) {
  return h("input", { type: "checkbox", checked, onChange: () => change(!checked), ...rest });
}
