// A simulated field: trains and faults. None of this reaches the interlocking except through its inputs.

import { keyOf } from "./diagram.js";
import { $, h, show } from "./dom.js";
import { follow, value } from "./link.js";
import { commandButton, inField } from "./orders.js";

const NO_FIELD = { trains: [], accidents: [], forced: {}, jammed: [] };
const field = () => value("field") ?? NO_FIELD;
const step = (label, action, options) =>
  commandButton(label, () => inField(label.toLowerCase(), action), options);
const DRIVERS = {
  train: {},
  shunting: { shunting: true, speed: 30, length: 40 },
  careless: { careless: true },
};

function newTrain(keys) {
  const driver = $("#simulator select").value;
  const taken = field().trains.map((train) => train.name);
  let number = 1;
  while (taken.includes(`train ${number}`)) number++;
  return { name: `train ${number}`, ...DRIVERS[driver], ...keys };
}

const startTrain = (label, end) =>
  commandButton(label, () => inField(`train from ${end}`, { run_train: newTrain({ from: end }) }));

const hold = (label, inputs, held) =>
  step(label, { set: Object.fromEntries(inputs.map((input) => [input, held])) });

/** Set inputs by hand, or give them back to the field. */
export function inputButton(inputs, held, label, mend) {
  return inputs.some((input) => Object.hasOwn(field().forced, input))
    ? step(mend, { release: inputs })
    : hold(label, inputs, held);
}

// Two faults may hold the same input, each its own way.
function faultButton({ inputs, held, labels: [cause, end] }) {
  return inputs.some((input) => field().forced[input] === held) ? step(end, { release: inputs }) : hold(cause, inputs, held);
}

/** What can be done in the field to something on the plan. */
export function faultButtons(station, { kind, name, type, section, length, hand }) {
  const faults = (key) => (station.faults[key] ?? []).map(faultButton);
  const buttons = [];
  if (kind === "end" && type === "line") buttons.push(startTrain("Start a train here", name));
  if (kind === "track" && type === "track") {
    const place = () => newTrain({ at: `${name}.b`, length: Math.min(40, length ?? 40) });
    buttons.push(
      commandButton("Put a train here", () => inField(`train on ${name}`, { place_train: place() })),
    );
  }
  if (section) buttons.push(...faults(`section/${section}`));
  const isMachine = kind === "point" && station.machines.includes(name);
  if (isMachine)
    buttons.push(
      field().jammed.includes(name)
        ? step("Clear the jam", { mend_point: [name] })
        : step("Jam", { jam_point: [name] }),
    );
  buttons.push(...faults(`${kind}/${name}`));
  const other = { plus: "minus", minus: "plus" }[value(kind, name, "position")];
  if (isMachine && !hand) buttons.push(step("Trail", { throw_point: { [name]: other } }, { disabled: !other }));
  if (isMachine && hand)
    buttons.push(
      ...["plus", "minus"].map((side) => step(`To ${side} by hand`, { throw_point: { [name]: side } })),
    );
  return buttons;
}

export function markTrains(diagram) {
  const pieces = field().trains.flatMap((train) => train.pieces);
  diagram.mark(
    "train",
    pieces.flatMap((name) => ["track", "point"].map((kind) => [keyOf({ kind, name }), true])),
  );
}

function trainRow({ name, pieces, moving }) {
  const order = (label, action) => step(label, { [action]: name }, { "aria-label": `${label} ${name}` });
  return h(
    "li",
    { "data-key": name },
    h(
      "span",
      {},
      h("b", {}, name),
      pieces.length ? ` ${moving ? "runs" : "stands"} on ${pieces.at(-1)}` : " waits on the line",
    ),
    h(
      "span.row",
      {},
      moving ? order("Stop", "stop_train") : order("Go", "start_train"),
      order("Reverse", "reverse_train"),
      order("Remove", "remove_train"),
    ),
  );
}

export function showSimulator(station) {
  const drivers = [
    ["train", "Train"],
    ["shunting", "Shunting movement"],
    ["careless", "Train that ignores signals"],
  ];
  const inputs = () => {
    const input = () => $("#simulator input").value;
    const set = (label, held) =>
      commandButton(label, () => inField(`${input()} ${label.toLowerCase()}`, { set: { [input()]: held } }));
    return h(
      "div.row",
      {},
      h("input", { list: "inputs", placeholder: "Any input", "aria-label": "An input to set" }),
      set("On", true),
      set("Off", false),
    );
  };
  document.body.append(
    h(
      "datalist",
      { id: "inputs" },
      station.inputs.map((input) => h("option", { value: input })),
    ),
  );
  follow(() => {
    const { trains, accidents, forced, jammed } = field();
    show(
      $("#simulator"),
      h(
        "div.row",
        { hidden: !station.plan },
        h(
          "select",
          { "aria-label": "What to start" },
          drivers.map(([driver, label]) => h("option", { value: driver }, label)),
        ),
        station.entries.map((end) =>
          startTrain(`From ${end.replace(/\.[ab]$/, station.entries.includes(twin(end)) ? "$&" : "")}`, end),
        ),
      ),
      h(
        "ul.list",
        {},
        value("field") === null && h("li.error", {}, "The simulated field is not answering."),
        trains.map(trainRow),
        jammed.map((point) =>
          h("li", { "data-key": point }, `point ${point} is jammed`, step("Mend", { mend_point: [point] })),
        ),
        Object.entries(forced).map(([input, held]) =>
          h(
            "li",
            { "data-key": input },
            `${input} is held ${held ? "on" : "off"}`,
            step("Mend", { release: [input] }),
          ),
        ),
        accidents.slice(-5).map((accident) => h("li.error", {}, `Accident: ${accident}`)),
      ),
      inputs(),
      station.plan && h("p.note", {}, "Choose a track, point or signal on the plan to give it a fault."),
    );
  });
}

const twin = (end) => end.replace(/[ab]$/, (side) => (side === "a" ? "b" : "a"));
