// The three steps of the page: load tables, search, show the menu.

import {
  address, ask, byId, element, listItems, remember, remembered, setLanguage, showError, translate,
} from "./common.js";
import { showCalendar, showMenu } from "./result.js";
import { offerRules, readRules } from "./rules.js";

const FILE_FIELDS = ["dishes", "limits", "meals"];
const FORM_FIELDS = ["days", "minutes", "objective", "only", "max-repeats", "max-same-day", "min-gap"];
const MOST_MEGABYTES = 20;

const files = {};
let tables = remembered("tables"); // { id, isExample }
let run = remembered("run"); // { id, objective }
let menu = null;
let searching = false;
let latestLoad = 0;
let latestWatch = 0;

function showControls() {
  byId("needs").disabled = !tables || searching;
  byId("running").hidden = !searching;
  byId("loaded").hidden = !tables;
  byId("clear").hidden = !tables && !Object.keys(files).length;
  const hints = {
    dishes: translate("Excel or CSV"),
    limits: translate("unless the same workbook has them"),
    meals: translate("optional"),
  };
  for (const field of FILE_FIELDS) byId(`${field}-name`).textContent = files[field]?.name ?? hints[field];
}

async function showTables() {
  const view = await ask(`tables/${tables.id}`);
  const counts = { dishes: view.dishes.length, limits: view.limits.length };
  byId("loaded-summary").textContent = translate("Loaded. Dishes: {dishes}. Limits: {limits}.", counts);
  byId("example-notice").hidden = !tables.isExample;
  byId("loaded-notes").replaceChildren(...view.notes.map((note) => element("p", { class: "caution" }, note)));
  byId("loaded-meals").textContent = view.meals.map((meal) => `${meal.name} (${meal.dishes})`).join(" · ");
  byId("loaded-limits").replaceChildren(...listItems(view.limits));
  byId("objective").querySelector("[value=cost]").disabled = !view.priced;
  if (!view.priced) byId("objective").value = "variety";
  offerRules(view);
}

async function loadTables(request, isExample) {
  const load = ++latestLoad;
  tables = null;
  showError("tables-error", null);
  showControls();
  try {
    const { id } = await request();
    if (load !== latestLoad) return;
    tables = { id, isExample };
    await showTables();
  } catch (error) {
    if (load !== latestLoad) return;
    tables = null;
    showError("tables-error", error);
    if (error.message.includes("decimal")) byId("decimal-choice").hidden = false;
  }
  remember("tables", tables);
  showControls();
}

function upload() {
  const form = new FormData();
  const size = Object.values(files).reduce((sum, file) => sum + file.size, 0);
  if (size > MOST_MEGABYTES * 2 ** 20) {
    throw new Error(translate("the files are larger than {size} MB", { size: MOST_MEGABYTES }));
  }
  for (const [field, file] of Object.entries(files)) form.append(field, file);
  form.append("decimal", byId("decimal").value);
  return ask("tables", form);
}

function describe(state, improvements) {
  const time = translate("Searching for {n} s.", { n: Math.round(state.elapsed) });
  if (!state.feasible) return `${time} ${translate("No menu within the limits yet.")}`;
  const best = run.objective === "cost"
    ? translate("Lowest cost so far: {cost}.", { cost: state.score.toFixed(2) })
    : translate("Improvements in variety: {n}.", { n: improvements });
  return `${time} ${translate("A menu within the limits is ready.")} ${best}`;
}

async function watch() {
  const mine = ++latestWatch;
  const scores = new Set();
  try {
    for (;;) {
      const state = await ask(`runs/${run.id}`);
      if (mine !== latestWatch) return;
      if (state.error) throw new Error(state.error);
      if (state.menu) {
        menu = state.menu;
        byId("download").href = address(`runs/${run.id}/workbook`);
        showMenu(menu);
        if (searching) byId("result").scrollIntoView({ behavior: "smooth" });
        break;
      }
      if (state.feasible) scores.add(state.score);
      searching = true;
      showControls();
      byId("progress").value = state.progress;
      byId("status").textContent = describe(state, scores.size - 1);
      await new Promise((resolve) => setTimeout(resolve, 300));
    }
  } catch (error) {
    showError("run-error", error);
  }
  searching = false;
  showControls();
}

async function startRun(event) {
  event.preventDefault();
  const objective = byId("objective").value;
  const [days, minutes] = ["days", "minutes"].map((id) => Number(byId(id).value));
  const request = { tables: tables.id, days, minutes, objective, rules: readRules() };
  showError("run-error", null);
  searching = true;
  byId("progress").value = 0;
  byId("status").textContent = "";
  byId("stop").disabled = true;
  showControls();
  try {
    run = { id: (await ask("runs", request)).id, objective };
  } catch (error) {
    showError("run-error", error);
    searching = false;
    showControls();
    return;
  }
  remember("run", run);
  byId("stop").disabled = false;
  // The earlier menu answers another request, and must not be mistaken for this one's.
  byId("result").hidden = true;
  byId("week").value = days % 7 === 0 && days % 5 !== 0 ? "7" : byId("week").value;
  await watch();
}

async function speak(language) {
  byId("language").value = language;
  localStorage.setItem("language", language);
  await setLanguage(language);
  byId("template").href = address("template");
  showControls();
  if (tables) {
    const { id, isExample } = tables;
    // The example's own dishes have names in each language, but rules refer to them by name.
    const renew = isExample && !byId("chips").children.length && !byId("only").value;
    await loadTables(renew && byId("names").children.length ? () => ask("example", {}) : () => ({ id }), isExample);
  }
  if (run) watch();
}

for (const field of FILE_FIELDS) {
  byId(field).onchange = async () => {
    const [file] = byId(field).files;
    if (!file) return;
    // A copy, because a browser refuses to send a file that changed on disk after it was chosen.
    const small = file.size <= MOST_MEGABYTES * 2 ** 20;
    files[field] = small ? new File([await file.arrayBuffer()], file.name) : file;
    byId(field).value = ""; // so that choosing the same file again, once corrected, reloads it
    if (files.dishes) loadTables(upload, false);
    else showControls();
  };
}
byId("decimal").onchange = () => loadTables(upload, false);
byId("example").onclick = () => {
  for (const field of FILE_FIELDS) delete files[field];
  loadTables(() => ask("example", {}), true);
};
byId("clear").onclick = async () => {
  if (searching && run) await ask(`runs/${run.id}/stop`, {}).catch(() => {});
  sessionStorage.clear();
  byId("settings").reset();
  location.reload();
};
byId("settings").onsubmit = startRun;
byId("settings").onchange = () => remember("form", Object.fromEntries(FORM_FIELDS.map((id) => [id, byId(id).value])));
byId("stop").onclick = () => ask(`runs/${run.id}/stop`, {}).catch((error) => showError("run-error", error));
byId("week").onchange = () => showCalendar(menu);
byId("print").onclick = () => print();
byId("language").onchange = () => speak(byId("language").value).catch((error) => showError("tables-error", error));

for (const [id, value] of Object.entries(remembered("form") ?? {})) byId(id).value = value;
speak(localStorage.getItem("language") ?? (navigator.language.startsWith("es") ? "es" : "en"));
