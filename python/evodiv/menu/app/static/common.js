// Language, requests to the server, and building elements. Text always enters the page as text.

export const byId = (id) => document.getElementById(id);

let language = "en";
let words = {};

export function translate(phrase, values = {}) {
  return (words[phrase] ?? phrase).replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

export async function setLanguage(chosen) {
  language = chosen;
  words = await ask("words");
  document.documentElement.lang = chosen;
  for (const node of document.querySelectorAll("[data-words]")) {
    node.dataset.words ||= node.textContent;
    node.textContent = translate(node.dataset.words);
  }
}

export const currentLanguage = () => language;
export const address = (path, own = language) => `/api/${path}?language=${own}`;

let waiting = 0;

// Shows that the planner is working for as long as any `step` is.
async function whileBusy(step) {
  byId("busy").hidden = ++waiting === 0;
  try {
    return await step;
  } finally {
    byId("busy").hidden = --waiting === 0;
  }
}

// With a body, which may be empty, the request is a POST.
export async function send(url, body) {
  let options = {};
  if (body instanceof FormData) {
    options = { method: "POST", body };
  } else if (body) {
    const headers = { "Content-Type": "application/json" };
    options = { method: "POST", headers, body: JSON.stringify(body) };
  }
  let response;
  try {
    // A search has its own bar, and nobody waits for the work to be kept.
    response = await (/^\/api\/(runs|kept)\//.test(url) ? fetch(url, options) : whileBusy(fetch(url, options)));
  } catch {
    throw new Error(translate("The planner does not answer. Start it again with: evodiv menu app"));
  }
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(answer.error), { status: response.status, problems: answer.problems });
}

export const ask = async (path, body) => (await send(address(path), body)).json();

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

export const element = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const drawing = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const listItems = (lines) => lines.map((line) => element("li", {}, line));

export const options = (names) => names.map((name) => element("option", { value: name }, name));

// The picker stands in for the command's option.
export const onThisPage = (text) => text.replace(/;[^;]*--column .*/, `; ${translate("see 'Choose the columns'")}`);

export function showError(id, error) {
  byId(id).hidden = !error;
  if (error?.problems?.length) byId(id).replaceChildren(element("ul", {}, listItems(error.problems.map(onThisPage))));
  else byId(id).textContent = error ? translate("Problem: {what}", { what: onThisPage(error.message) }) : "";
}

export async function saveAs(response) {
  const [, name] = response.headers.get("Content-Disposition").match(/filename="?([^";]+)/);
  const link = element("a", { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Wraps an action so that its failure shows in the element `id`, and its success clears that.
export const reporting = (id, action) => async (...values) => {
  try {
    await action(...values);
    showError(id, null);
  } catch (error) {
    showError(id, error);
  }
};
