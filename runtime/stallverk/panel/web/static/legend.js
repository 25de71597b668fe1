// The key to the diagram, drawn with the diagram's own style so that the two cannot differ.

import { $, $$, h } from "./dom.js";

const BANDS = [
  [{ track: "clear" }, {}, "clear"],
  [{ track: "clear" }, { band: "train" }, "train route"],
  [{ track: "clear" }, { band: "shunt" }, "shunt route"],
  [{ track: "clear" }, { band: "overlap" }, "overlap"],
  [{ track: "clear" }, { band: "stored" }, "stored route"],
  [{ track: "occupied" }, {}, "occupied"],
  [{ track: "occupied", unswept: true }, {}, "not swept"],
  [{ track: "occupied", unreported: true }, {}, "not reported clear"],
  [{ track: "unknown" }, {}, "device lost"],
  [{}, {}, "no track circuit"],
];
const ASPECTS = {
  main: ["stop", "proceed", "reduced", "short"],
  dwarf: ["stop", "shunt", "caution", "unused"],
  distant: ["expect_stop", "expect_proceed", "expect_reduced"],
};
const PLATES = [
  ["point", { locked: true }, "locked"],
  ["point", { blocked: true }, "blocked"],
  ["point", { control: "local" }, "local operation"],
  ["point", { position: "undetected" }, "not detected"],
  ["point", { trailed: true }, "trailed or failed"],
  ["signal", { waiting: "flank" }, "flank missing"],
  ["signal", { emergency: "on_sight" }, "route on sight"],
  ["signal", { emergency: "release" }, "emergency release"],
];
const KEYS =
  "Keys: / finds by name, arrows move, Enter chooses, Esc lets go, C goes to the commands, W asks why, + − 0 zoom, Shift and arrows pan.";

function shape(tag, attributes, data = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  Object.assign(element.dataset, data);
  element.append(...children);
  return element;
}

export function showLegend(plan) {
  const entry = (text, drawn) =>
    h(
      "li",
      {},
      shape("svg", { class: "plan", viewBox: "-24 -12 48 24", width: 48, height: 24 }, {}, drawn),
      text,
    );
  const bands = BANDS.map(([piece, leg, text]) => {
    const lines = ["rail", "core"].map((kind) => shape("path", { class: kind, d: "M-22 0H22" }));
    return entry(text, shape("g", { class: "piece" }, piece, shape("g", { class: "leg" }, leg, ...lines)));
  });
  const signals = Object.entries(ASPECTS).flatMap(([kind, aspects]) =>
    $$(`.head.${kind}`, plan)
      .slice(0, 1)
      .flatMap((head) =>
        aspects.map((aspect) => {
          const copy = head.cloneNode(true);
          for (const part of [copy, ...copy.children]) part.removeAttribute("transform");
          return entry(
            `${kind === "dwarf" ? "dwarf: " : ""}${aspect.replace("_", " ")}`,
            shape("g", { class: "signal" }, { aspect }, copy),
          );
        }),
      ),
  );
  const plates = PLATES.map(([kind, data, text]) => {
    const plate = shape("rect", { class: "plate", x: -17, y: -9, width: 34, height: 18, rx: 3 });
    return entry(
      text,
      shape("g", { class: kind }, data, plate, shape("text", { class: "name", y: 5 }, {}, "12")),
    );
  });
  $("#key").append(h("ul.legend", {}, bands, signals, plates), h("p.note", {}, KEYS));
}
