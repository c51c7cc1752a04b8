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

export const address = (path) => `/api/${path}?language=${language}`;

// With a body, which may be empty, the request is a POST.
export async function ask(path, body) {
  let options = {};
  if (body instanceof FormData) {
    options = { method: "POST", body };
  } else if (body) {
    const headers = { "Content-Type": "application/json" };
    options = { method: "POST", headers, body: JSON.stringify(body) };
  }
  let response;
  try {
    response = await fetch(address(path), options);
  } catch {
    throw new Error(translate("The planner does not answer. Start it again with: evodiv menu app"));
  }
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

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

export function showError(id, error) {
  byId(id).hidden = !error;
  byId(id).textContent = error ? translate("Problem: {what}", { what: error.message }) : "";
}

// What a reload of the page must not lose.
export const remembered = (key) => JSON.parse(sessionStorage.getItem(key));
export const remember = (key, value) => sessionStorage.setItem(key, JSON.stringify(value));
