// What is shown whatever is chosen: the link, alarms, timers, events and devices.

import { $, clock, confirmed, h, relayLink, show } from "./dom.js";
import { follow, isUp, live, may, send, value } from "./link.js";
import { commandButton, order, turn } from "./orders.js";

const MARKS = { info: "", warning: "▲", error: "✖" };
const MOST_NOTICES = 4;

export function showStatus(station, openAlarms) {
  let events;
  follow(() => {
    showLink(station);
    showNotices(station, openAlarms);
    showAlarms();
    showDevices();
    if (station.generated) showAllStop(station);
    if (events !== live.events) showEvents((events = live.events));
  });
  $("#all-stop").addEventListener("click", async () => {
    const text = "Signals may clear again. Each needs a new command, except those that work by themselves.";
    if (!isUp(station.allStop)) turn("all signals to stop", station.allStop, true);
    else if (await confirmed("Let signals clear again?", text, "Resume"))
      turn("resume", station.allStop, false);
  });
}

let liveUntil = 0;

function showLink(station) {
  const { link } = live;
  if (link === "live") liveUntil = live.time;
  const cause = { lost: "The panel's server does not answer.", silent: "The executor does not answer." }[
    link
  ];
  const since = liveUntil ? ` The last contact was at ${clock(liveUntil)}.` : "";
  document.body.dataset.link = link;
  document.title = `${cause ? "NO CONNECTION · " : ""}${station.name} · Stallverk`;
  show(
    $("#lost"),
    cause && [
      h("strong", {}, "No connection"),
      `${cause} Nothing here shows the present state.${since} Trying again…`,
    ],
  );
  show($("#clock"), link === "live" ? clock(live.time) : "--:--:--");
  if (link === "live") $("#pulse").dataset.turn = Math.floor(live.time * 2) % 4;

  const lost = (value("devices") ?? []).filter((device) => device.cause).length;
  const state = value("state");
  const trouble =
    link !== "live"
      ? ""
      : state !== "running"
        ? state
        : lost
          ? `${lost} device${lost > 1 ? "s" : ""} lost`
          : "";
  show($("#health"), trouble || (link === "live" && "running"));
  $("#health").className = trouble ? "error" : "";
}

function showAllStop(station) {
  const button = $("#all-stop");
  button.hidden = false;
  button.disabled = !may("operator") || station.wired.includes(station.allStop);
  show(button, isUp(station.allStop) ? "Resume signalling…" : "All signals to stop");
}

/** The strip above the plan. It is always there, so that the plan does not move when something appears. */
function showNotices(station, openAlarms) {
  const alarms = value("alarms") ?? [];
  const unheard = alarms.filter((alarm) => !alarm.acknowledged);
  const newest = unheard.at(-1) ?? alarms.at(-1);
  const forces = Object.entries(value("forces") ?? {});
  const ends = new Map(Object.entries(value("timers") ?? {}));
  const isOvertaken = (relay, end) => ends.get(station.countdowns[relay].yieldsTo) < end + 1;
  const timers = [...ends].filter(
    ([relay, end]) => Object.hasOwn(station.countdowns, relay) && !isOvertaken(relay, end),
  );
  timers.sort((one, other) => one[1] - other[1]);
  const countdown = ([relay, end]) => {
    const { label, seconds } = station.countdowns[relay];
    const left = Math.min(seconds, Math.max(0, end - live.time));
    return h(
      "span.notice.countdown",
      { "data-key": relay, "aria-live": "off" },
      label,
      h("progress", { max: seconds, value: left }),
      h("b", {}, `${Math.ceil(left)} s`),
    );
  };
  const more = (list) =>
    list.length > MOST_NOTICES && h("span.notice", {}, `and ${list.length - MOST_NOTICES} more`);
  show(
    $("#notices"),
    value("state") === "tripped" &&
      h("span.notice.alarm", {}, "TRIPPED: an invariant failed, and all outputs are safe"),
    station.generated && isUp(station.allStop) && h("span.notice.alarm", {}, "All signals are held at stop"),
    newest &&
      h(
        "button.notice.alarm",
        { "data-key": "alarm", "data-severity": newest.severity, "data-new": unheard.length > 0, click: openAlarms },
        `${MARKS[newest.severity]} ${newest.text}${newest.active ? "" : " (gone)"}`,
        alarms.length > 1 && ` (+${alarms.length - 1})`,
      ),
    timers.slice(0, MOST_NOTICES).map(countdown),
    more(timers),
    forces
      .slice(0, MOST_NOTICES)
      .map(([input, held]) =>
        h("span.notice.forced", {}, relayLink(input), ` FORCED ${held ? "on" : "off"}`),
      ),
    more(forces),
  );
}

const about = ({ kind, subject, text }) =>
  ["relay", "force"].includes(kind) ? relayLink(subject, text) : text;

function showAlarms() {
  const alarms = [...(value("alarms") ?? [])].reverse();
  const unheard = alarms.filter((alarm) => !alarm.acknowledged);
  const all = async () => {
    for (const { key } of unheard) await send({ do: "acknowledge", key });
  };
  show($("[aria-controls=alarms]"), alarms.length ? `Alarms (${alarms.length})` : "Alarms");
  show(
    $("#alarms"),
    h(
      "ul.list",
      {},
      alarms.map((alarm) =>
        h(
          `li.${alarm.active ? alarm.severity : "note"}`,
          { "data-key": alarm.key },
          h(
            "span",
            {},
            h("time", {}, clock(alarm.since)),
            `${MARKS[alarm.severity]} `,
            about(alarm),
            !alarm.active && " (gone)",
          ),
          !alarm.acknowledged &&
            commandButton("Acknowledge", () => order("acknowledge", { do: "acknowledge", key: alarm.key })),
        ),
      ),
    ),
    unheard.length > 1 && commandButton("Acknowledge all", all),
    !alarms.length && h("p.note", {}, "No alarms."),
  );
}

function showEvents(events) {
  const line = ({ number, time, level, text }) =>
    h(
      `li.${level}`,
      { "data-key": number },
      h("time", {}, clock(time)),
      MARKS[level] && `${MARKS[level]} `,
      text,
    );
  $("#events").replaceChildren(...events.map(line).reverse());
}

function showDevices() {
  const cycle = value("cycle") ?? {};
  const figure = (key) => `${(cycle[key] ?? 0).toFixed(2)} ms`;
  show(
    $("#devices"),
    h(
      "ul.list",
      {},
      (value("devices") ?? []).map(({ name, endpoint, fresh, acknowledging, cause }) =>
        h(
          fresh && acknowledging ? "li" : "li.error",
          {},
          h("span", {}, h("b", {}, name), " ", h("span.note", {}, endpoint)),
          fresh && acknowledging ? "✔ answering" : `✖ ${cause || "not yet heard"}`,
        ),
      ),
    ),
    h(
      "p.note",
      {},
      `${cycle.scans ?? 0} scans, ${cycle.overruns ?? 0} overruns. ` +
        `99 in 100 scans take under ${figure("scan_time_p99_ms")}, and begin within ${figure("lateness_p99_ms")}.`,
    ),
  );
}
