// Entrance-exit selection: where a signal's routes lead, and setting them.

import { keyOf } from "./diagram.js";
import { value } from "./link.js";
import { order } from "./orders.js";

const MOST_IN_A_ROW = 4;

export const exitOf = (route) => keyOf({ kind: route.toKind, name: route.to });
export const stateOfRoute = (route) => value("route", route.name, "state");
export const isAvailable = (route) => value("route", route.name, "available");

export class Routes {
  #leaving = new Map();

  constructor(routes) {
    for (const route of routes) this.#leaving.set(route.from, [...this.from(route.from), route]);
  }

  from(signal) {
    return this.#leaving.get(signal) ?? [];
  }

  /**
   * For each exit's key, the routes that lead there. Every exit of the signal's own routes is offered,
   * so that a refusal can say why. One further on is offered only if the whole way is available.
   */
  exits(signal, kind) {
    const normal = (name) => this.from(name).filter((route) => route.kind === kind && route.normal);
    const exits = new Map(normal(signal).map((route) => [exitOf(route), [route]]));
    for (const chain of exits.values()) {
      const last = chain.at(-1);
      if (chain.length >= MOST_IN_A_ROW || last.toKind !== "signal" || !chain.every(isAvailable)) continue;
      const used = new Set(chain.flatMap((route) => route.legs));
      for (const route of normal(last.to).filter(isAvailable)) {
        const isNew = !exits.has(exitOf(route)) && route.to !== signal;
        if (isNew && !route.legs.some((leg) => used.has(leg))) exits.set(exitOf(route), [...chain, route]);
      }
    }
    return exits;
  }
}

/** The server sets a path whole or not at all. Only the relays of a selection can store one. */
export const setPath = (chain) => {
  const routes = chain.map((route) => route.name);
  return order(`set ${routes.join(" and ")}`, { do: "path", routes });
};
