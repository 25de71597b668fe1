// Buttons, keys and lamps, for stations whose circuits are written by hand.

import { $, h, relayLink, show, words } from "./dom.js";
import { emergencyButton, isEmergency } from "./emergency.js";
import { follow, isUp, may, send, tell } from "./link.js";
import { commandButton, isTaken, say, turn } from "./orders.js";

// The executor lets go of a button a second after it last heard that it is held.
const REPEAT = 300;

const held = new Set();
const latched = new Set();
let latches = false;

async function work(name, value) {
  if (held.has(name) === value) return;
  if (value) held.add(name);
  else for (const set of [held, latched]) set.delete(name);
  if (value) say("");
  const { result, reason } = await send({ do: "work", name, value });
  if (!isTaken(result)) {
    for (const set of [held, latched]) set.delete(name);
    say(reason, result);
  }
}

const releaseAll = () => [...held].forEach((name) => work(name, false));
setInterval(() => {
  if (!may("operator")) for (const set of [held, latched]) set.clear();
  for (const name of held) send({ do: "work", name, value: true });
}, REPEAT);
window.addEventListener("blur", releaseAll);

/**
 * It is down for as long as it is held. With Shift, or "Hold buttons", it stays down until the next press.
 * An emergency button is pressed once, when that is confirmed.
 */
export function pushButton(contact, label, attributes = {}) {
  if (isEmergency(contact)) return emergencyButton(contact, label, `press ${contact}`, attributes);
  const down = (event) => {
    const staysDown = (latches || event.shiftKey) && !latched.delete(contact);
    if (staysDown) latched.add(contact);
    else latched.delete(contact);
    work(contact, true);
  };
  const up = () => latched.has(contact) || work(contact, false);
  const isPress = (event) => event.key === " " || event.key === "Enter";
  // Assistive tools click without a pointer or a key.
  const tap = (event) =>
    event.detail === 0 && !held.has(contact) && (work(contact, true), work(contact, false));
  return commandButton(label, tap, {
    kind: "push",
    "data-key": contact,
    "data-up": isUp(contact),
    pointerdown: (event) => {
      if (event.button !== 0 || event.currentTarget.disabled) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      down(event);
    },
    lostpointercapture: up,
    keydown: (event) => isPress(event) && (event.preventDefault(), event.repeat || down(event)),
    keyup: (event) => isPress(event) && (event.preventDefault(), up()),
    blur: (event) => event.currentTarget.matches(":active") || up(),
    contextmenu: (event) => event.preventDefault(),
    ...attributes,
  });
}

export function keySwitch(contact, label, attributes = {}) {
  const flip = () => turn(`${contact} ${isUp(contact) ? "off" : "on"}`, contact, !isUp(contact));
  const state = { role: "switch", "aria-checked": String(Boolean(isUp(contact))) };
  return h(
    "button.key",
    {
      "data-key": contact,
      click: flip,
      ...state,
      ...attributes,
      disabled: attributes.disabled || !may("operator"),
    },
    label,
  );
}

export function deskItem({ kind, contact, label: name, description, colour, wired }) {
  // A name with no prefix, such as K15, says little by itself.
  const isTerse = kind !== "lamp" && name === contact && description;
  const label = isTerse
    ? [name, h("small", {}, description.split(";")[0])]
    : words(name).replaceAll(".", " ");
  const title = `${contact}${description && `: ${description}`}${wired ? " (wired to a device)" : ""}`;
  if (kind === "button") return pushButton(contact, label, { title, "aria-label": title });
  if (kind === "key") return keySwitch(contact, label, { title, "aria-label": title, disabled: wired });
  const lamp = relayLink(contact, label);
  Object.assign(lamp, {
    className: `lamp ${colour}`,
    title,
    ariaLabel: `${title}, ${isUp(contact) ? "lit" : "dark"}`,
  });
  lamp.dataset.key = contact;
  lamp.toggleAttribute("data-up", Boolean(isUp(contact)));
  return lamp;
}

export function showDesk(station) {
  const desk = $("#desk");
  const toggle = () => {
    latches = !latches;
    releaseAll();
    tell();
  };
  const canBeHeld = (item) => item.kind === "button" && !isEmergency(item.contact);
  const hasButtons = station.desk.some((group) => group.items.some(canBeHeld));
  // What a group's descriptions all begin with, such as "point 1: ", is its title.
  const titleOf = ({ name, items }) => {
    const titles = new Set(
      items.filter((item) => item.description.includes(": ")).map((item) => item.description.split(": ")[0]),
    );
    return titles.size === 1 && name ? [...titles][0] : name || station.name;
  };
  // What stands on the plan can be worked from there too, so it comes last.
  const onPlan = new Set(
    station.elements.filter(({ kind }) => ["point", "signal"].includes(kind)).map(({ name }) => name),
  );
  const groups = [...station.desk].sort((one, other) => onPlan.has(one.name) - onPlan.has(other.name));
  const row = (items) => items.length > 0 && h("div.row", {}, items.map(deskItem));
  const hold = () =>
    hasButtons &&
    h(
      "div.row.hold",
      {},
      commandButton("Hold buttons", toggle, { kind: "toggle", "aria-pressed": String(latches) }),
      h("span.note", {}, "or Shift, keeps a button down until it is pressed again."),
    );
  desk.hidden = !station.desk.length;
  follow(() =>
    show(
      desk,
      hold(),
      groups.map((group) =>
        h(
          "fieldset",
          {},
          h("legend", {}, titleOf(group)),
          row(group.items.filter((item) => item.kind === "lamp")),
          row(group.items.filter((item) => item.kind !== "lamp")),
        ),
      ),
    ),
  );
}
