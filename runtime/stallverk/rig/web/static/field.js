// The page of a simulated field. It shows what is on the wires, and knows nothing of the interlocking's relays.

import { logIn, showVisitor } from "./account.js";
import { Diagram, keyOf, stateOf, titleOf } from "./diagram.js";
import { $, h, show, tabs } from "./dom.js";
import { ask, connect, follow, isUp, live, value } from "./link.js";
import { commandButton, inField, order } from "./orders.js";
import { faultButtons, markTrains, showSimulator } from "./simulator.js";

const RETRY = 2000;
const MOST_WIRES = 200;

/** Draw again when a value, the trace, the connection or the visitor has changed. Returns `draw`. */
function keepDrawn(draw) {
  let drawn;
  follow((changed) => {
    const state = [live.link, live.visitor.role, live.events.at(-1)?.number].join();
    if (changed.length || state !== drawn) draw();
    drawn = state;
  });
  return draw;
}

function showPlan(station) {
  let chosen;
  const draw = keepDrawn(() => {
    markTrains(diagram);
    diagram.mark("chosen", chosen ? [[keyOf(chosen), "yes"]] : []);
    show(
      $("#chosen"),
      chosen &&
        h(
          "div",
          { "data-key": keyOf(chosen) },
          h("h2", {}, titleOf(chosen), h("span.state", {}, stateOf(chosen).join(" · "))),
          h("div.row", {}, faultButtons(station, chosen)),
        ),
    );
  });
  const diagram = new Diagram(station, (element) => {
    chosen = element;
    draw();
  });
}

function showWires(station) {
  const simulated = new Set(station.simulated);
  const seen = new Set([...simulated, ...station.real]);
  const lamp = (name) => h("span.lamp", { "data-key": name, "data-up": isUp(name) }, name);
  const button = (name) =>
    commandButton(name, () => inField(`press ${name}`, { press: [name] }), { kind: "push", "data-up": isUp(name) });
  const key = (name) =>
    commandButton(name, () => inField(`turn ${name}`, { set: { [name]: !isUp(name) } }), {
      kind: "key",
      "aria-pressed": String(Boolean(isUp(name))),
    });
  const groups = [
    ["Outputs", station.outputs, lamp],
    ["Inputs", station.inputs, lamp],
    ["Switches", station.switches, key],
    ["Buttons", station.buttons, button],
  ];
  $("#filter").oninput = keepDrawn(() => {
    const wanted = $("#filter").value.trim().toLowerCase();
    show(
      $("#wires"),
      groups.map(([title, all, draw]) => {
        const names = all.filter((name) => seen.has(name) && name.toLowerCase().includes(wanted));
        const first = names.slice(0, MOST_WIRES).map((name) => (simulated.has(name) ? draw : lamp)(name));
        const more = names.length > MOST_WIRES && h("span.note", {}, `and ${names.length - MOST_WIRES} more`);
        return names.length > 0 && [h("h3", {}, title), h("div.row", { "data-key": title }, first, more)];
      }),
    );
  });
}

function requestRow({ number, text, wire, wanted }) {
  const done = () => order(text, { do: "confirm", number });
  return h(
    "li",
    { "data-key": number },
    h("b", {}, text),
    wanted === null ? commandButton("Done", done) : `Waiting for ${wire} to go ${wanted ? "on" : "off"}`,
  );
}

function showHealth() {
  const [silent, broken] = [Object.keys(value("silent") ?? {}), value("broken") ?? []];
  const found = (value("breaches") ?? []).length + (value("field")?.accidents.length ?? 0);
  show(
    $("#health"),
    [
      broken.length > 0 && h("b.error", {}, "A safety property is broken"),
      found > 0 && h("span.error", {}, `${found} under Safety`),
      silent.length > 0 && h("span.warning", {}, `No contact: ${silent.join(", ")}`),
      value("tester") && h("span.note", {}, `${value("tester")} is running scenarios`),
    ].flatMap((part) => (part ? [part, " "] : [])),
  );
  document.body.dataset.link = live.link;
  show($("#lost"), live.link === "lost" && [h("strong", {}, "No connection"), "The field does not answer."]);
}

function showRecords(station) {
  const list = (texts, kind = "") => h("ul", {}, texts.map((text) => h(`li${kind}`, {}, text)));
  const entry = ({ number, time, kind, text }) =>
    h("li", { "data-key": number, "data-entry": kind }, h("time", {}, `${(time / 1e9).toFixed(2)} s`), text);
  const device = ({ name, at, kind }) => {
    const silence = value("silent")?.[name];
    const state = silence ? h("span.warning", {}, silence) : kind !== "off" && "in contact";
    return h("p", {}, h("b", {}, name), ` ${kind}, ${at}`, state && [": ", state]);
  };
  tabs($("#side"));
  keepDrawn(() => {
    showHealth();
    show($("#requests"), (value("requests") ?? []).map(requestRow));
    show($("#events"), live.events.toReversed().map(entry));
    show($("#devices"), station.devices.map(device));
    show($("#findings"), list([...(value("field")?.accidents ?? []), ...(value("breaches") ?? [])], ".error"));
  });
  $("#safety").append(
    h("p.warning", { hidden: !station.unwatched.length }, "Not watched, for unseen wires or by --ignore:"),
    list(station.unwatched),
    h("p", {}, `Watched, with a reaction time of ${station.reaction / 1e6} ms:`),
    list(station.watched, ".note"),
  );
}

async function start() {
  let station;
  try {
    live.visitor = await ask("visitor");
    if (!live.visitor.role) return logIn(true);
    station = await ask("station");
  } catch (error) {
    show($("#lost"), h("strong", {}, "No connection"), `${error.message}. Trying again…`);
    return setTimeout(start, RETRY);
  }
  document.title = `${station.name}: field`;
  show($("#station"), station.name);
  if (station.plan) showPlan(station);
  else document.body.dataset.shape = "desk";
  showSimulator(station);
  showWires(station);
  showRecords(station);
  showVisitor();
  connect(station);
}

start();
