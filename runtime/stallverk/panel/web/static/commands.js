// What is chosen on the plan, and the commands that it takes.

import { deskItem } from "./desk.js";
import { Diagram, keyOf, stateOf, titleOf } from "./diagram.js";
import { $, confirmed, h, show } from "./dom.js";
import { follow, isUp, may, value } from "./link.js";
import { commandButton, press, say, turn } from "./orders.js";
import { Routes, isAvailable, setRoutes, stateOfRoute } from "./routes.js";
import { faultButtons } from "./simulator.js";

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
    setRoutes(chain, button, (route) => this.#control({ kind: "route", name: route.name }, button));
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
    const trains = (value("field")?.trains ?? []).flatMap((train) => train.pieces);
    this.diagram.mark(
      "train",
      trains.flatMap((name) => ["track", "point"].map((kind) => [keyOf({ kind, name }), true])),
    );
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
    const [buttons, more] = this.#buttons(element);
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
      faults.length > 0 && h("div.row.faults", {}, h("span.note", {}, "In the field:"), faults),
    );
  }

  /** The row of buttons on an element's card, and what comes below that row. */
  #buttons(element) {
    if (this.station.generated && element.kind === "signal") return this.#signal(element);
    const declared = this.station.generated && this.station.buttons[element.kind];
    if (!declared) return [this.#ownButtons(element)];
    return [declared.map((button) => this.#declaredButton(element, button))];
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
    return Boolean(name) && commandButton(label, () => press(what, name), options);
  }

  #signal(signal) {
    if (signal.type === "distant") return [];
    const own = this.routes.from(signal.name);
    const release = value("signal", signal.name, "release");
    const isBlocked = value("signal", signal.name, "blocked");
    const buttons = [
      isBlocked ? this.#button(signal, "Unblock", "resume") : this.#button(signal, "Stop and block", "stop"),
      release === "timed"
        ? commandButton("Emergency release…", () => this.#release(signal, own), { kind: "danger" })
        : this.#button(signal, "Cancel route", "cancel", {
            disabled: release !== "now" && signal.type !== "block",
          }),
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
    return [
      buttons,
      own.length > 0 && [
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
          own
            .filter(isListed)
            .sort((a, b) => b.normal - a.normal)
            .map((route) => this.#route(route)),
        ),
      ],
    ];
  }

  #route(route) {
    const state = stateOfRoute(route);
    const isSet = ["locked", "setting"].includes(state);
    const [label, button] = isSet
      ? ["Clear again", "set"]
      : this.#stores
        ? ["Store", "store"]
        : ["Set", "set"];
    const [preview, done] = [() => this.#preview([route]), () => this.#preview([])];
    return h(
      "tr",
      { "data-key": route.name, pointerenter: preview, focusin: preview, pointerleave: done, focusout: done },
      h("th", { scope: "row" }, route.name),
      h("td.note", {}, state !== "free" ? state : isAvailable(route) ? "available" : "not available"),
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

  async #release(signal, own) {
    const held = own.filter((route) => !["free", "stored"].includes(stateOfRoute(route)));
    const seconds = Math.max(...held.map((route) => route.release));
    const text =
      `Signal ${signal.name} goes to stop at once. A driver may have seen it clear, so the route stays locked ` +
      `for ${seconds} s more. Make sure that no train is moving towards it or within it.`;
    this.#arm(false);
    if (await confirmed(`Release ${held.map((route) => route.name).join(" and ")}?`, text, "Release")) {
      press(`emergency release at ${signal.name}`, this.#control(signal, "cancel"));
    }
  }
}
