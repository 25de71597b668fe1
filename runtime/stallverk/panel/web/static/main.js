// Load the station, put the page together, and connect.

import { logIn, showVisitor } from "./account.js";
import { Commands } from "./commands.js";
import { showDesk } from "./desk.js";
import { $, $$, h, show, tabs } from "./dom.js";
import { showEmergencyCounters } from "./emergency.js";
import { showLegend } from "./legend.js";
import { ask, connect, live } from "./link.js";
import { RelayRoom } from "./relays.js";
import { showSimulator } from "./simulator.js";
import { showStatus } from "./status.js";
import { Why } from "./why.js";

const RETRY = 2000;

/** A hand-written station is worked from its desk, which takes the place of two of the three boxes. */
function makeRoomForDesk() {
  $("#side [role=tablist]").prepend(...$$("#messages [role=tab]"));
  $("#side").append(...$$("#messages [role=tabpanel]"));
  $("#messages").replaceWith($("#desk"));
  $("#diagram").append($("#chosen"));
}

/** The line between the plan and the boxes can be dragged, or moved by the arrow keys. */
function makeDividerMovable() {
  const [divider, dock] = [$("#divider"), $("#dock")];
  const share = (height) => Math.round(Math.max(10, Math.min(80, (100 * height) / innerHeight)));
  const resize = (height) => {
    dock.style.height = `${share(height)}vh`;
    divider.ariaValueNow = share(height);
  };
  divider.ariaValueNow = share(dock.offsetHeight);
  divider.onpointerdown = ({ pointerId }) => divider.setPointerCapture(pointerId);
  divider.onpointermove = ({ pointerId, clientY }) =>
    divider.hasPointerCapture(pointerId) && resize(dock.getBoundingClientRect().bottom - clientY);
  divider.onkeydown = ({ key }) => resize(dock.offsetHeight + ({ ArrowUp: 40, ArrowDown: -40 }[key] ?? 0));
}

function build(station) {
  show($("#station"), station.name);
  $("#station").title = station.description;
  document.body.dataset.shape = !station.plan ? "desk" : station.generated ? "plan" : "both";
  $("[aria-controls=simulator]").hidden = !station.simulated;
  $("[aria-controls=counters]").hidden = !Object.keys(station.emergency).length;
  showEmergencyCounters(station);
  $("[aria-controls=key]").hidden = $("[aria-controls=why]").hidden = !station.plan;
  if (station.generated) $("#diagram").append($("#desk"));
  else makeRoomForDesk();
  makeDividerMovable();
  const openSide = tabs($("#side"));
  const openMessages = station.generated ? tabs($("#messages")) : openSide;
  if (station.plan) {
    const why = new Why($("#why"));
    const commands = new Commands(station, (kind, name) => {
      openMessages("why");
      why.ask(kind, name);
    });
    showLegend(commands.diagram.svg);
  }
  if (station.simulated) {
    showSimulator(station);
    openSide("simulator");
  }
  showDesk(station);
  showVisitor();
  showStatus(station, () => {
    location.hash = "panel";
    openSide("alarms");
  });

  const room = new RelayRoom(station);
  const enter = () => {
    const relay = /^#relay\/(.*)/.exec(location.hash);
    $("#panel").hidden = Boolean(relay);
    $("#relay-room").hidden = !relay;
    $("#to-panel").ariaCurrent = relay ? null : "page";
    $("#to-relays").ariaCurrent = relay ? "page" : null;
    if (relay) room.open(new URLSearchParams(`name=${relay[1].replaceAll("+", "%2B")}`).get("name"));
  };
  window.addEventListener("hashchange", enter);
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    $($("#panel").hidden ? "#shelf input" : "#find input").focus();
  });
  connect(station);
  enter();
}

async function start() {
  let station;
  try {
    live.visitor = await ask("visitor");
    if (!live.visitor.role) return logIn(true);
    station = await ask("station");
  } catch (error) {
    document.body.dataset.link = "lost";
    show($("#lost"), h("strong", {}, "No connection"), `${error.message}. Trying again…`);
    return setTimeout(start, RETRY);
  }
  build(station);
}

start();
