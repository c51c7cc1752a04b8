// A chart of each limit's intake, day by day.

import { drawing, element, translate } from "./common.js";

const CHART = { width: 270, height: 130, left: 44, right: 262, top: 8, bottom: 110 };

const rounded = (value) => String(Number(value.toPrecision(4)));

export function chart(given) {
  // A limit on a week's total is drawn as its share of one day.
  const perDay = (bound) => (bound === null || given.weekly !== "total" ? bound : bound / given.fullWeek);
  const limit = { ...given, low: perDay(given.low), high: perDay(given.high) };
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
    if (!limit.daily && !limit.weekly) {
      const mean = y(intakes.reduce((sum, intake) => sum + intake) / days);
      picture.append(drawing("line", { class: `mean${mark(null, option)}`, x1: left, x2: right, y1: mean, y2: mean }));
    }
  });
  const verdict = element("strong", {}, missed.size ? translate("MISSED") : translate("met"));
  return element("figure", { class: missed.size ? "missed" : "" },
    element("figcaption", {}, `${limit.description}: `, verdict), picture);
}
