// Emergency commands. The server arms one when it is pressed, and gives it only on the dialog's confirmation.

import { $, confirmed, h, show } from "./dom.js";
import { follow, send, value } from "./link.js";
import { commandButton, order, press, say } from "./orders.js";

let overrides = {};
let confirmation;

export const isEmergency = (button) => Object.hasOwn(overrides, button);

const counts = () => new Map(Object.entries(value("counts") ?? {}));
const total = () => [...counts().values()].reduce((sum, count) => sum + count, 0);

/** `what` names the command for the signaller. */
async function give(what, name) {
  const { result, reason } = await send({ do: "press", name });
  if (result !== "armed") return say(reason, result);
  say("");
  const isConfirmed = await confirmed(`Emergency: ${what}?`, overrides[name], "Give the command", {
    kind: "emergency",
    note: `This is counted and journalled, as emergency command ${total() + 1}.`,
    // Twice the server's least time, so that a double click cannot confirm.
    soonest: 2 * confirmation.soonest,
    latest: confirmation.latest - 1,
  });
  if (isConfirmed) return order(what, { do: "confirm", name });
  send({ do: "disarm", name });
  say(`${what}: not given`);
}

export const pressOrArm = (what, name) => (isEmergency(name) ? give : press)(what, name);

/** It shows its counter. */
export function emergencyButton(name, label, what, { disabled = false, title = `${what}…` } = {}) {
  const count = counts().get(name) ?? 0;
  return commandButton(
    [h("span", {}, label, "…"), h("span.count", { title: `given ${count} times` }, String(count))],
    () => give(what, name),
    { kind: "sealed", "data-key": name, "aria-label": title, disabled },
  );
}

/** The part of a card that holds its emergency buttons. */
export const emergencyBox = (...rows) =>
  h("div.emergency", { role: "group", "aria-label": "Emergency commands" }, h("h3", {}, "Emergency"), rows);

export function showEmergencyCounters(station) {
  ({ emergency: overrides, confirmation } = station);
  follow((changed) => {
    if (!changed.includes("counts")) return;
    const row = ([name, count]) => h("li", { "data-key": name }, name, h("span.count", {}, String(count)));
    show(
      $("#counters"),
      h(
        "ul.list",
        {},
        h("li", {}, h("b", {}, "All emergency commands"), h("span.count", {}, String(total()))),
        [...counts()].sort(([one], [other]) => one.localeCompare(other)).map(row),
      ),
    );
  });
}
