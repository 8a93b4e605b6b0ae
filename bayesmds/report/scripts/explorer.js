// The map with its controls, from what report/explorer.py gives.
import { Component, chooser, h, MapChart, tickBox, viewChooser } from "./map.js";

// A second set with more labels than this would hide the first, so it waits to be ticked.
const CROWDED = 60;

export class Explorer extends Component {
  constructor(props) {
    super(props);
    const hidden = props.layers.filter((layer) => !layer.leading && layer.labels?.length > CROWDED);
    this.state = { view: 0, group: 0, search: "", regions: true, hidden };
  }

  render(
    { layers, views, axes, groups, everyone, joined },
    { view, group, search, regions, hidden },
  ) {
    const set = (name) => (value) => this.setState({ [name]: value });
    const toggle = (layer) => (shown) =>
      set("hidden")(shown ? hidden.filter((other) => other !== layer) : [...hidden, layer]);
    const boxes = layers.map((layer) => {
      const box = tickBox(!hidden.includes(layer), toggle(layer), {
        style: { accentColor: layer.color },
      });
      return h("label", null, box, layer.name);
    });
    const finder = h("input", {
      type: "search",
      placeholder: "Find a label",
      "aria-label": "Find a label",
      onInput: (event) => set("search")(event.target.value),
    });
    const sought = search.trim().toLowerCase();
    const known = layers.some(({ labels }) =>
      labels?.some((x) => x.toLowerCase().includes(sought)),
    );
    const chart = {
      layers: layers.filter((layer) => !hidden.includes(layer)),
      view: views[view],
      group: groups[group - 1],
    };
    return [
      h(
        "div",
        { class: "controls" },
        finder,
        !known && h("span", { role: "status" }, "No label has that."),
        viewChooser(views, view, set("view")),
        chooser("Show", [everyone, ...groups.map(({ name }) => name)], group, set("group")),
      ),
      h(
        "div",
        { class: "controls" },
        boxes,
        views[view].regions && h("label", null, tickBox(regions, set("regions")), "90% regions"),
      ),
      h(MapChart, { ...chart, axes, search, regions, joined }),
      h("p", { class: "aside" }, "Point at a label, or tab to it, to see its figures."),
    ];
  }
}
