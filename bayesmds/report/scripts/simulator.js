// The what-ifs: products withdrawn, one added, and the reach of a range.
import { centreOf, withinHull } from "./hull.js";
import { Component, chooser, h, MapChart, tickBox, viewChooser } from "./map.js";

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const interval = ({ lower, upper }) =>
  lower === undefined ? "" : `${percent(lower)} to ${percent(upper)}`;

function points(change) {
  const size = Math.abs(100 * change).toFixed(1);
  return Number(size) ? `${change > 0 ? "+" : "−"}${size}` : "";
}

function bar({ share, lower, upper }, most) {
  const at = (value) => `${(100 * value) / most}%`;
  return h(
    "svg",
    { class: "bar", "aria-hidden": true },
    h("rect", { width: at(share), y: "15%", height: "70%" }),
    lower !== undefined && h("line", { x1: at(lower), x2: at(upper), y1: "50%", y2: "50%" }),
  );
}

/** Its props are an opened `market`, and the `map` that the explorer has, if there is one. */
export class Simulator extends Component {
  constructor(props) {
    super(props);
    const { labels, groups } = props.market;
    this.start = { offered: labels.map(() => true), place: null, range: [] };
    this.state = { ...this.start, group: 0, view: 0 };
    this.order = labels.map((_, k) => k);
    this.order.sort((a, b) => groups[0].shares[b][0] - groups[0].shares[a][0]);
  }

  /** Put the new product as near as it may go to a place on the axes shown. */
  put(seen) {
    const { known, unit } = this.props.market.newcomer;
    const { dims } = this.props.map.views[this.state.view];
    const target = [...(this.state.place ?? centreOf(known))];
    for (const [k, value] of seen.entries()) target[dims[k]] = value;
    const digits = Math.max(0, 3 - Math.floor(Math.log10(unit) + 0.5));
    this.setState({ place: withinHull(known, target, dims).map((x) => Number(x.toFixed(digits))) });
  }

  row(k, found, most) {
    const { labels, thing, hasReach, groups } = this.props.market;
    const { offered, range } = this.state;
    const isNew = k === labels.length;
    const label = isNew ? `New ${thing}` : labels[k];
    const { asked } = groups[this.state.group];
    const on = isNew || (offered[k] && asked[k]);
    const flip = (name, flags) => (value) =>
      this.setState({ [name]: Object.assign([...flags], { [k]: value }) });
    const last = on && offered.filter((x, k) => x && asked[k]).length === 1 && !isNew;
    const offer = tickBox(
      on,
      isNew ? () => this.setState({ place: null }) : flip("offered", offered),
      {
        "aria-label": `Offer ${label}`,
        disabled: last || asked[k] === false,
      },
    );
    const inRange = tickBox(on && Boolean(range[k]), flip("range", range), {
      "aria-label": `${label} in the set`,
      disabled: !on,
    });
    return h(
      "tr",
      { key: k, class: isNew ? "new" : on ? "" : "off" },
      h("td", { class: "tick" }, offer),
      h("th", { scope: "row" }, label),
      h("td", { class: "drawn" }, on && bar(found, most)),
      h(
        "td",
        { class: "share" },
        on ? percent(found.share) : "–",
        " ",
        h("small", null, interval(found).replace("% ", " ") || "\u00a0"),
      ),
      h("td", null, points(found.change)),
      hasReach && h("td", { class: "tick" }, inRange),
    );
  }

  reach() {
    const { market } = this.props;
    const { offered, place, range } = this.state;
    const { asked } = market.groups[this.state.group];
    const there = [...offered.map((on, k) => on && asked[k]), Boolean(place)];
    const ticked = there.map((on, k) => on && Boolean(range[k]));
    const count = ticked.filter(Boolean).length;
    if (!count) return "Tick a set in the last column to see how many people it reaches.";
    const found = market.reach(this.state, ticked);
    const which = count > 1 ? `one of these ${count}` : "this one";
    const how = market.rule === "picks" ? `pick ${which}` : `have ${which} in their top two`;
    const limits = interval(found) && ` (${interval(found)})`;
    return ["Reach: ", h("strong", null, percent(found.share)), `${limits} would ${how}.`];
  }

  chart() {
    const { market, map } = this.props;
    const { offered, place, view } = this.state;
    const layers = map.layers
      .filter((layer) => layer.leading)
      .map((layer) => ({
        ...layer,
        off: layer.labels.map((x) => !offered[market.labels.indexOf(x)]),
      }));
    const onPlace = (seen) => this.put(seen);
    return h(
      "div",
      { class: "placer" },
      h(
        "div",
        { class: "controls" },
        viewChooser(map.views, view, (view) => this.setState({ view })),
      ),
      h(MapChart, { layers, view: map.views[view], axes: map.axes, place, onPlace }),
      h(
        "p",
        { class: "aside" },
        "Drag the orange dot within the region that was tested. Its appeal is predicted from its place. Coordinates: ",
        h("span", { id: "place" }, place.join(", ")),
      ),
    );
  }

  render({ market }, { group, offered, place, range }) {
    const shares = market.shares(this.state);
    const most = Math.max(...shares.map(({ share, upper }) => upper ?? share));
    const rows = [...(place ? [market.labels.length] : []), ...this.order];
    const changed = place || !offered.every(Boolean) || range.some(Boolean);
    const head = [
      h("th", { class: "tick" }, "On offer"),
      h("td"),
      h("th", { class: "drawn" }),
      h("th", { class: "figure" }, market.resamples ? "Share, 90% interval" : "Share"),
      h("th", { class: "figure" }, "Change, points"),
      market.hasReach && h("th", { class: "tick" }, "In set"),
    ];
    const table = h(
      "table",
      null,
      h("thead", null, h("tr", null, head)),
      h(
        "tbody",
        null,
        rows.map((k) => this.row(k, shares[k], most)),
      ),
    );
    const names = market.groups.map(({ name }) => name);
    return [
      h("p", null, `Try it: untick any ${market.thing} to see where its share goes.`),
      h(
        "div",
        { class: "controls" },
        chooser("Show", names, group, (group) => this.setState({ group })),
        market.newcomer &&
          h(
            "button",
            { type: "button", disabled: Boolean(place), onClick: () => this.put([]) },
            `Add a new ${market.thing}`,
          ),
        h(
          "button",
          { type: "button", disabled: !changed, onClick: () => this.setState(this.start) },
          "Start again",
        ),
      ),
      h(
        "div",
        { class: place ? "panes placing" : "panes" },
        place && this.chart(),
        h("div", { class: "scroll" }, table),
      ),
      market.hasReach && h("p", { id: "reach", role: "status" }, this.reach()),
    ];
  }
}
