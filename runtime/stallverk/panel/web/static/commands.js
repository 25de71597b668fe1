// What is chosen on the plan, and the commands that it takes.

import { cancelButton } from "./cancel.js";
import { deskItem } from "./desk.js";
import { Diagram, UNDER_EMERGENCY, keyOf, stateOf, titleOf } from "./diagram.js";
import { $, h, show } from "./dom.js";
import { emergencyBox, emergencyButton, isEmergency, pressOrArm } from "./emergency.js";
import { follow, isUp, may, value } from "./link.js";
import { commandButton, say, turn } from "./orders.js";
import { Routes, isAvailable, setPath, stateOfRoute } from "./routes.js";
import { faultButtons, markTrains } from "./simulator.js";

// An entrance that was forgotten must not turn the next click into a route.
const ENTRANCE_WAITS = 20000;

export class Commands {
  #chosen = null;
  #isEntrance = false;
  #kind = "train";
  #stores = false;
  #forgetting;

  /** `explain` opens the answer to a question. */
  constructor(station, explain) {
    Object.assign(this, { station, explain, routes: new Routes(station.routes) });
    this.diagram = new Diagram(station, (element) => this.#choose(element));
    follow(() => this.#draw());
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !$("dialog[open]")) this.#select(null);
      if (event.target.matches("input, select") || event.ctrlKey || event.metaKey || $("#panel").hidden)
        return;
      if (event.key === "w" && this.#chosen?.why) explain(...this.#chosen.why);
      if (event.key === "c") $("#chosen button:enabled")?.focus();
    });
    // After a question, the next click on the plan must not set a route.
    $("#confirm").addEventListener("close", () => this.#arm(false));
    this.diagram.svg.addEventListener("pointerover", ({ target }) => this.#previewExit(target));
    this.diagram.svg.addEventListener("focusin", ({ target }) => this.#previewExit(target));
  }

  get #exits() {
    return this.#isEntrance && may("operator") ? this.routes.exits(this.#chosen.name, this.#kind) : new Map();
  }

  #choose(element) {
    const chain = element && this.#exits.get(keyOf(element));
    if (chain) this.#set(chain, this.#stores ? "store" : "set");
    else this.#select(element === this.#chosen && this.#isEntrance ? null : element);
  }

  #select(element) {
    const own = element?.kind === "signal" ? this.routes.from(element.name) : [];
    this.#chosen = element;
    this.#kind = own.some((route) => route.kind === "train") ? "train" : "shunt";
    this.#stores = false;
    say("");
    $("#chosen").scrollTop = 0;
    this.#arm(own.length > 0);
  }

  #arm(isEntrance) {
    this.#isEntrance = isEntrance;
    clearTimeout(this.#forgetting);
    if (isEntrance) this.#forgetting = setTimeout(() => this.#arm(false), ENTRANCE_WAITS);
    this.#preview([]);
    this.#draw();
  }

  #set(chain, button) {
    this.#arm(false);
    const [{ name }, ...onward] = chain;
    if (onward.length) setPath(chain);
    else pressOrArm(`${button} ${name}`, this.#control({ kind: "route", name }, button));
  }

  #preview(chain) {
    this.diagram.mark(
      "preview",
      chain.flatMap((route) => route.legs.map((leg) => [`leg/${leg}`, true])),
    );
  }

  #previewExit(target) {
    const part = target.closest("[data-kind]");
    this.#preview((part && this.#exits.get(keyOf(part.dataset))) ?? []);
  }

  #draw() {
    const element = this.#chosen;
    const exits = this.#exits;
    const offer = (chain) => (!chain.every(isAvailable) ? "refusing" : chain.length > 1 ? "further" : "open");
    this.diagram.mark("chosen", element ? [[keyOf(element), exits.size ? "entrance" : "yes"]] : []);
    this.diagram.mark(
      "exit",
      [...exits].map(([key, chain]) => [key, offer(chain)]),
    );
    markTrains(this.diagram);
    show($("#chosen"), element ? this.#card(element) : this.#help());
  }

  #help() {
    if (!this.station.generated) return [];
    const first = "To set a route, choose its entrance signal and then one of the exits that light up.";
    const second = "Choose a signal, point or track to see its commands, or to ask why it is as it is.";
    return h("div.help", {}, h("p", {}, first), h("p", {}, second));
  }

  #card(element) {
    const title = titleOf(element);
    const faults = this.station.simulated ? faultButtons(this.station, element) : [];
    const { buttons, more, emergency = [] } = this.#buttons(element);
    return h(
      "div",
      { "data-key": keyOf(element) },
      h("h2", {}, title[0].toUpperCase() + title.slice(1), h("span.state", {}, stateOf(element).join(" · "))),
      element.description && h("p.note", {}, element.description),
      h(
        "div.row",
        {},
        buttons,
        element.why && h("button", { click: () => this.explain(...element.why) }, "Why?"),
      ),
      more,
      emergency.length > 0 && emergencyBox(emergency),
      faults.length > 0 && h("div.row.faults", {}, h("span.note", {}, "In the field:"), faults),
    );
  }

  /** The row of `buttons` on an element's card, `more` below that row, and its rows of `emergency` buttons. */
  #buttons(element) {
    if (!this.station.generated) return { buttons: this.#ownButtons(element) };
    if (element.kind === "signal") return this.#signal(element);
    // A section has no symbol of its own, so each piece in it has its buttons.
    const owners = [element, ...(element.section ? [{ kind: "section", name: element.section }] : [])];
    const emergency = owners.flatMap((owner) => this.#declared(owner, true));
    const own = this.station.buttons[element.kind] ? [] : this.#ownButtons(element);
    return {
      buttons: [own, owners.map((owner) => this.#declared(owner, false))],
      emergency: emergency.length ? [h("div.row", {}, emergency)] : [],
    };
  }

  /** Those that its kind declares: the emergency buttons, or the others. */
  #declared(element, emergency) {
    return (this.station.buttons[element.kind] ?? [])
      .filter(({ control }) => isEmergency(this.#control(element, control)) === emergency)
      .map((button) => this.#declaredButton(element, button))
      .filter(Boolean);
  }

  #declaredButton(element, { label, control, shown, hidden, disabled, switch: called }) {
    const holds = ([lamp, values]) => values.includes(value(element.kind, element.name, lamp));
    const name = this.#control(element, control);
    if (!name || !Object.entries(shown).every(holds) || Object.entries(hidden).some(holds)) return false;
    if (!called) return this.#button(element, label, control, { disabled: Object.entries(disabled).some(holds) });
    return commandButton(label, () => turn(`${titleOf(element)}, ${called}`, name, !isUp(name)), {
      kind: "toggle",
      "aria-pressed": String(isUp(name)),
      disabled: this.station.wired.includes(name),
    });
  }

  /** The full name of an element's button or switch, if it has it. */
  #control(element, control) {
    return this.station.controls[keyOf(element)]?.[control];
  }

  #ownButtons({ name, kind }) {
    const items = this.station.desk.find((group) => group.name === name && kind !== "track")?.items ?? [];
    return items.map(deskItem);
  }

  #button(element, label, control, options) {
    const name = this.#control(element, control);
    const what = `${titleOf(element)}, ${label.toLowerCase()}`;
    if (isEmergency(name)) return emergencyButton(name, label, what, options);
    return Boolean(name) && commandButton(label, () => pressOrArm(what, name), options);
  }

  #signal(signal) {
    if (signal.type === "distant") return {};
    const own = this.routes.from(signal.name);
    const isBlocked = value("signal", signal.name, "blocked");
    const cancel = this.#control(signal, "cancel");
    const buttons = [
      isBlocked ? this.#button(signal, "Unblock", "resume") : this.#button(signal, "Stop and block", "stop"),
      cancel && !isEmergency(cancel)
        ? cancelButton(signal, own, cancel)
        : this.#button(signal, "Cancel route", "cancel"),
    ];
    const kinds = [...new Set(own.map((route) => route.kind))];
    const toggle = (label, isOn, change) => {
      const click = () => {
        change();
        this.#arm(true);
      };
      return commandButton(label, click, { kind: "toggle", "aria-pressed": String(isOn) });
    };
    const isListed = (route) => route.kind === this.#kind || stateOfRoute(route) !== "free";
    const listed = own.filter(isListed).sort((a, b) => b.normal - a.normal);
    const more = own.length > 0 && [
      h(
        "div.row",
        {},
        h("span.note", {}, this.#exits.size ? "Choose a lit exit:" : "Routes:"),
        kinds.length > 1 && [
          toggle("Train", this.#kind === "train", () => (this.#kind = "train")),
          toggle("Shunt", this.#kind === "shunt", () => (this.#kind = "shunt")),
        ],
        toggle("Store until possible", this.#stores, () => (this.#stores = !this.#stores)),
      ),
      h(
        "table.routes",
        {},
        listed.map((route) => this.#route(route)),
      ),
    ];
    return { buttons, more, emergency: listed.flatMap((route) => this.#emergencyRow(route)) };
  }

  #emergencyRow(route) {
    const buttons = this.#declared({ kind: "route", name: route.name }, true);
    const attributes = { "data-key": route.name, ...this.#previewing(route) };
    return buttons.length ? [h("div.row", attributes, h("span.route", {}, route.name), buttons)] : [];
  }

  /** The listeners by which a row lights its route on the plan. */
  #previewing(route) {
    const [preview, done] = [() => this.#preview([route]), () => this.#preview([])];
    return { pointerenter: preview, focusin: preview, pointerleave: done, focusout: done };
  }

  #route(route) {
    const state = stateOfRoute(route);
    const isSet = ["locked", "setting"].includes(state);
    const [label, button] = isSet
      ? ["Clear again", "set"]
      : this.#stores
        ? ["Store", "store"]
        : ["Set", "set"];
    const free = isAvailable(route) ? "available" : "not available";
    return h(
      "tr",
      { "data-key": route.name, ...this.#previewing(route) },
      h("th", { scope: "row" }, route.name),
      h("td.note", {}, UNDER_EMERGENCY[value("route", route.name, "emergency")] ?? (state === "free" ? free : state)),
      h(
        "td",
        {},
        commandButton(label, () => this.#set([route], button), { "aria-label": `${label} ${route.name}` }),
        h(
          "button",
          { click: () => this.explain("route", route.name), "aria-label": `Why ${route.name}` },
          "Why?",
        ),
      ),
    );
  }
}
