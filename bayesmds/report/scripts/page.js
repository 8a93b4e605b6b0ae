// Put the map and the simulator in the place of their stand-ins, once each is ready.
import { Explorer } from "./explorer.js";
import { h, render } from "./map.js";
import { Market } from "./market.js";
import { Simulator } from "./simulator.js";

const figures = JSON.parse(document.getElementById("figures").textContent);

function start(name, app) {
  render(app, document.getElementById(name));
  document.body.classList.add(`has-${name}`);
}

if (figures.explorer) start("explorer", h(Explorer, figures.explorer));
if (figures.simulator) {
  Market.open(figures.simulator).then((market) =>
    start("simulator", h(Simulator, { market, map: figures.explorer })),
  );
}
