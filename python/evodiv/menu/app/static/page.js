// Joins the three steps of the page, runs the searches, and brings kept work back.

import { address, ask, byId, reporting, setLanguage, showError, translate } from "./common.js";
import { showMatrix, whenCorrected } from "./matrix.js";
import { recheck, replaceMenu, requestAbout, showMenu, withRepeats } from "./menu.js";
import { addTyped, adoptRules, hasNamedRules, offerRules, showRules, whenChanged } from "./rules.js";
import { loadExample, showTables, whenLoaded, withTables } from "./tables.js";
import { adopt, forgetInBrowser, keep, keptInBrowser, newerOnDisk, work } from "./work.js";

const POLLING_MILLISECONDS = 300;

let searching = false;
let latestWatch = 0;
let latestRules = 0;
let judged = ""; // the rules under which the menu on the screen was last checked

const present = () => JSON.stringify([work.rows.map((row) => row.slice(0, 3)), work.previous, work.corrections]);

function showControls() {
  byId("needs").disabled = !work.tables || searching;
  byId("running").hidden = !searching;
  for (const id of ["result", "matrix"]) byId(id).inert = searching;
  for (const id of ["mend", "afresh"]) byId(id).disabled = !work.tables;
}

function newRequest() {
  const { days, objective } = work.form;
  return { rows: work.rows, corrections: work.corrections, previous: work.previous, days: Number(days), objective };
}

// Shows a mistake in the rules at once, and the limits on repeats that a search would get.
async function checkRules() {
  const mine = ++latestRules;
  try {
    const { repeats } = await withTables((tables) => ask("rules", { ...newRequest(), tables }));
    if (mine !== latestRules) return;
    byId("repeats").textContent = repeats;
    showError("run-error", null);
  } catch (error) {
    if (mine === latestRules) showError("run-error", error);
  }
}

function describe(state, improvements) {
  const time = translate("Searching for {n} s.", { n: Math.round(state.elapsed) });
  if (!state.feasible) return `${time} ${translate("No menu within the limits yet.")}`;
  const best = {
    cost: translate("Lowest cost so far: {cost}.", { cost: state.score.toFixed(2) }),
    variety: translate("Improvements in variety: {n}.", { n: improvements }),
  };
  return `${time} ${translate("A menu within the limits is ready.")} ${best[work.run.aim] ?? ""}`;
}

function accept(state) {
  const menus = [state.menu, ...state.others].map(withRepeats);
  const shown = Math.floor(menus.length / 2);
  if (work.run.aim !== "changes") work.choices = menus.length > 1 ? menus : [];
  judged = present();
  showError("menu-error", null);
  replaceMenu({ ...menus[shown], run: menus.length > 1 ? null : work.run.id });
}

async function watch() {
  const mine = ++latestWatch;
  const scores = new Set();
  let arrived = false;
  try {
    while (!arrived) {
      const state = await ask(`runs/${work.run.id}`);
      if (mine !== latestWatch) return;
      if (state.error) throw new Error(state.error);
      arrived = Boolean(state.menu);
      if (arrived) {
        accept(state);
      } else {
        if (state.feasible) scores.add(state.score);
        searching = true;
        showControls();
        byId("progress").value = state.progress;
        byId("status").textContent = describe(state, scores.size - 1);
        await new Promise((resolve) => setTimeout(resolve, POLLING_MILLISECONDS));
      }
    }
  } catch (error) {
    showError(work.menu ? "menu-error" : "run-error", error);
  }
  const { aim } = work.run;
  work.run = null;
  keep();
  searching = false;
  showControls();
  if (arrived) byId(aim === "changes" ? "mend" : "result").focus({ preventScroll: aim === "changes" });
}

async function search(request, aim, errorId) {
  latestRules += 1;
  showError("run-error", null);
  searching = true;
  byId("progress").value = 0;
  byId("status").textContent = "";
  byId("stop").disabled = true;
  showControls();
  try {
    const minutes = Number(work.form.minutes);
    work.run = { id: (await withTables((tables) => ask("runs", { ...request, tables, minutes }))).id, aim };
  } catch (error) {
    showError(errorId, error);
    searching = false;
    showControls();
    return;
  }
  keep();
  byId("stop").disabled = false;
  byId("stop").focus();
  await watch();
}

// A menu from a search is fetched again for as long as the server has it, since a mere check
// would lose what the search proved.
async function translateMenu() {
  const { menu } = work;
  const state = menu?.run && (await ask(`runs/${menu.run}`).catch(() => null));
  if (!state || menu.group) return recheck();
  work.menu = { ...state.menu, locks: menu.locks, groupLocks: menu.groupLocks, repeats: menu.repeats, run: menu.run };
  return showMenu();
}

async function speak(language) {
  byId("language").value = language;
  localStorage.setItem("language", language);
  await setLanguage(language);
  byId("template").href = address("template");
}

async function showWork() {
  judged = present();
  showRules();
  showMenu();
  showControls();
  await showTables();
  if (work.run) watch();
}

whenLoaded((tables, fresh, saved) => {
  showControls();
  if (!tables) return showMatrix();
  if (saved) {
    Object.assign(work, { rows: saved.rows, previous: saved.previous, choices: [] });
    Object.assign(work.form, { days: String(saved.days.length), objective: saved.objective });
    replaceMenu({ ...saved, repeats: [] });
  } else if (fresh || work.menu?.stale) {
    if (fresh) adoptRules(tables.rows);
    recheck();
  }
  judged = present();
  offerRules(tables);
  if (!work.run) checkRules();
  return showMatrix();
});
for (const when of [whenChanged, whenCorrected]) {
  when(() => {
    keep();
    checkRules();
    showMatrix();
    if (judged !== present()) recheck();
    judged = present();
  });
}

byId("settings").onsubmit = (event) => {
  event.preventDefault();
  addTyped();
  showMatrix();
  if (judged !== present()) recheck();
  search(newRequest(), work.form.objective, "run-error");
};
for (const id of ["mend", "afresh"]) {
  byId(id).onclick = () => {
    addTyped();
    const afresh = id === "afresh";
    search({ ...requestAbout(work.menu), afresh }, afresh ? work.menu.objective : "changes", "menu-error");
  };
}
byId("stop").onclick = reporting("run-error", () => ask(`runs/${work.run.id}/stop`, {}));
byId("clear").onclick = async () => {
  if (work.run) await ask(`runs/${work.run.id}/stop`, {}).catch(() => {});
  latestWatch += 1;
  await forgetInBrowser();
  byId("settings").reset();
  location.reload();
};
byId("language").onchange = reporting("keep-error", async () => {
  await speak(byId("language").value);
  // The example's dishes have names in each language, but rules and menus refer to them by name.
  if (work.example && !work.menu && !work.run && !hasNamedRules()) return loadExample();
  showRules();
  await showTables();
  return translateMenu();
});

adopt(await keptInBrowser());
await speak(localStorage.getItem("language") ?? (navigator.language.startsWith("es") ? "es" : "en"));
await showWork();
const kept = await newerOnDisk().catch(() => null);
if (kept) {
  const when = new Date(kept.work.changed).toLocaleString(document.documentElement.lang);
  byId("offer-text").textContent = translate("Your work of {when} was kept.", { when });
  byId("offer").hidden = false;
  byId("resume").onclick = () => {
    byId("offer").hidden = true;
    adopt(kept);
    keep("files");
    showWork();
  };
}
