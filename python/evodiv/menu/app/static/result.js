// A finished menu: its verdict, its calendar and a chart for each limit.

import { byId, drawing, element, listItems, translate } from "./common.js";

const CHART = { width: 270, height: 130, left: 44, right: 262, top: 8, bottom: 110 };

const rounded = (value) => String(Number(value.toPrecision(4)));

export function showMenu(menu) {
  byId("verdict").className = menu.feasible ? "good" : "alarm";
  byId("verdict").replaceChildren(element("strong", {}, menu.verdict));
  if (menu.faults.length) byId("verdict").append(element("ul", {}, listItems(menu.faults)));
  byId("facts").replaceChildren(...listItems(menu.facts));
  showCalendar(menu);
  byId("charts").replaceChildren(...menu.limits.map(chart));
  byId("result").hidden = false;
}

export function showCalendar(menu) {
  const length = Number(byId("week").value);
  const missed = new Set(menu.limits.flatMap((limit) => limit.misses.map(([day]) => day)));
  const weeks = [];
  for (let first = 0; first < menu.days.length; first += length) {
    const days = Array.from({ length }, (_, offset) => first + offset);
    const row = (title, scope, cell) =>
      element("tr", {}, element("th", { scope }, title),
        days.map((day) => (day < menu.days.length ? cell(day) : element("td", { class: "unused" }))));
    const heading = row(translate("Week {n}", { n: weeks.length + 1 }), "col", (day) => {
      const title = translate("Day {n}", { n: day + 1 });
      return missed.has(day + 1)
        ? element("th", { scope: "col", class: "missed" }, `${title} · ${translate("MISSED")}`)
        : element("th", { scope: "col" }, title);
    });
    const rows = menu.slots.map((slot, position) =>
      row(slot, "row", (day) => element("td", {}, menu.days[day][position])));
    if (menu.costs) {
      rows.push(row(translate("Cost"), "row", (day) => element("td", {}, menu.costs[day].toFixed(2))));
    }
    weeks.push(element("table", {}, element("thead", {}, heading), element("tbody", {}, rows)));
  }
  byId("calendar").replaceChildren(...weeks);
}

function chart(limit) {
  const { width, height, left, right, top, bottom } = CHART;
  const days = limit.intakes[0].length;
  const bounds = [limit.low, limit.high].filter((bound) => bound !== null);
  const values = [...bounds, ...limit.intakes.flat()];
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const margin = 0.12 * (most - least || most || 1);
  const x = (day) => left + ((day + 0.5) / days) * (right - left);
  const y = (value) => bottom - ((value - least + margin) / (most - least + 2 * margin)) * (bottom - top);
  const missed = new Set(limit.misses.map(String));
  const mark = (day, option) => (missed.has(String([day, option + 1])) ? " missed" : "");

  const bandTop = limit.high === null ? top : y(limit.high);
  const bandHeight = Math.max((limit.low === null ? bottom : y(limit.low)) - bandTop, 1);
  const ticks = [...bounds];
  for (const value of [least, most]) {
    if (ticks.every((tick) => Math.abs(y(tick) - y(value)) > 12)) ticks.push(value);
  }
  const picture = drawing("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": limit.description },
    drawing("rect", { class: "band", x: left, y: bandTop, width: right - left, height: bandHeight }),
    drawing("line", { class: "axis", x1: left, x2: right, y1: bottom, y2: bottom }),
    ticks.map((tick) => drawing("text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, rounded(tick))),
    drawing("text", { x: left, y: height - 5 }, translate("Day {n}", { n: 1 })),
    drawing("text", { x: right, y: height - 5, "text-anchor": "end" }, translate("Day {n}", { n: days })));

  limit.intakes.forEach((intakes, option) => {
    intakes.forEach((intake, day) => {
      const kind = `dot${option ? " other" : ""}${mark(day + 1, option)}`;
      picture.append(drawing("circle", { class: kind, cx: x(day), cy: y(intake), r: days > 80 ? 1.2 : 2.6 },
        drawing("title", {}, `${translate("Day {n}", { n: day + 1 })}: ${rounded(intake)}`)));
    });
    if (!limit.daily) {
      const mean = y(intakes.reduce((sum, intake) => sum + intake) / days);
      picture.append(drawing("line", { class: `mean${mark(null, option)}`, x1: left, x2: right, y1: mean, y2: mean }));
    }
  });
  const verdict = element("strong", {}, missed.size ? translate("MISSED") : translate("met"));
  return element("figure", { class: missed.size ? "missed" : "" },
    element("figcaption", {}, `${limit.description}: `, verdict), picture);
}
