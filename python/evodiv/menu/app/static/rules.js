// The optional rules of the form: exclusions, pins and limits on repeats.

import { byId, element, remember, remembered, translate } from "./common.js";

const chosen = remembered("rules") ?? { exclude: [], pins: [] };

function chip(text, list, position) {
  const remove = element("button", { type: "button", "aria-label": translate("Remove") }, "×");
  remove.onclick = () => {
    list.splice(position, 1);
    showChips();
  };
  return element("li", {}, text, remove);
}

function showChips() {
  remember("rules", chosen);
  byId("chips").replaceChildren(
    ...chosen.exclude.map((name, i) => chip(translate("Without {name}", { name }), chosen.exclude, i)),
    ...chosen.pins.map(([day, name], i) => chip(translate("'{name}' on day {day}", { name, day }), chosen.pins, i)));
}

// A name that is typed but not yet added counts too: it may be an allergen.
function addTyped() {
  const [excluded, pinned] = ["exclude", "pin-dish"].map((id) => byId(id).value.trim());
  if (excluded && !chosen.exclude.includes(excluded)) chosen.exclude.push(excluded);
  if (pinned) chosen.pins.push([Number(byId("pin-day").value), pinned]);
  byId("exclude").value = byId("pin-dish").value = "";
  showChips();
}

export function offerRules(tables) {
  const options = (names) => names.map((name) => element("option", { value: name }, name));
  const only = remembered("form")?.only ?? "";
  byId("names").replaceChildren(...options([...tables.tags, ...tables.dishes]));
  byId("dish-names").replaceChildren(...options(tables.dishes));
  // A chosen tag that new tables lack stays chosen, so that it is reported and not dropped.
  const tags = [...new Set([...tables.tags, only].filter(Boolean))];
  byId("only").replaceChildren(element("option", { value: "" }, translate("(any dish)")), ...options(tags));
  byId("only").value = only;
  byId("only-row").hidden = !tags.length;
  showChips();
}

export function readRules() {
  addTyped();
  const count = (id) => (byId(id).value ? Number(byId(id).value) : null);
  return {
    ...chosen,
    only: byId("only").value ? [byId("only").value] : [],
    max_repeats: count("max-repeats"),
    max_same_day: count("max-same-day"),
    min_gap: count("min-gap") ?? 1,
  };
}

byId("add-exclude").onclick = byId("add-pin").onclick = addTyped;
for (const id of ["exclude", "pin-dish", "pin-day"]) {
  byId(id).onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    addTyped();
  };
}
