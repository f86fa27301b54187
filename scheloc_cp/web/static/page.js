// Asks the server and puts its answer in place, keeping the focus, the scrolling and the zoom.
// It holds no state of its own, and builds no markup.
const POLL_MILLISECONDS = 300;
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

const complain = (words) => Object.assign(byId("offline"), { textContent: words, hidden: !words });

// Requests go one at a time, in the order of the planner's actions.
let queue = Promise.resolve(), waiting = 0;
const inTurn = (task) => {
  document.body.ariaBusy = String(++waiting > 0);
  queue = queue.then(task).catch((error) => complain(error instanceof TypeError
    ? "scheloc does not answer. If it was closed, start it again and open the new address." : error.message))
    .finally(() => document.body.ariaBusy = String(--waiting > 0));
};

addEventListener("beforeunload", (event) => waiting && event.preventDefault());

// Each request says which edition of the work this tab shows. The server refuses one that is out of date.
const ask = async (address, body) => {
  address = new URL(address, location.href);
  if (/^\/(do|files)\//.test(address.pathname)) address.searchParams.set("edition", byId("page").dataset.edition);
  const response = await fetch(address, body && { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  complain("");
  return response;
};

const parsed = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");
const visit = (address, body) => inTurn(async () => show(await ask(address, body)));
// For a change that is on the screen already. The page is drawn anew only if the server refuses it.
const tell = (address, body) => inTurn(async () => {
  const response = await ask(address, body);
  if (response.redirected) return show(response);
  byId("page").toggleAttribute("data-unsaved", true);
});

// Replacing a button between its press and its release would lose the click.
let released = Promise.resolve();
addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("a, button, label.button, summary, [data-depot]")) return;
  released = new Promise((resolve) => {
    addEventListener("click", () => setTimeout(resolve), { once: true });
    setTimeout(resolve, 600);
  });
});

let lastFocus = "";
const show = async (response) => {
  const fresh = await parsed(response);
  await released;
  const old = byId("page"), page = fresh.getElementById("page"), active = document.activeElement;
  const isSameStep = new URL(response.url).pathname === location.pathname;
  const scrolled = all(".scroller").map(({ id, scrollLeft, scrollTop }) => [id, scrollLeft, scrollTop]);
  const typed = active.matches("input:not([type=file])") && active.value !== active.defaultValue;
  const { selectionStart, selectionEnd } = active;
  if (active.id && active.id !== "stop") lastFocus = active.id;
  keepZoom(old.querySelector(".map"), page.querySelector(".map"));
  old.inert = true; // a control that is removed must not send its half-typed value
  old.replaceWith(page);
  document.title = fresh.title;
  if (!isSameStep) history.pushState(null, "", response.url);
  const sheetOf = (within) => within.querySelector("[data-sheet]")?.dataset.sheet;
  if (!isSameStep || sheetOf(old) !== sheetOf(page)) {
    scrollTo(0, 0);
    lastFocus = "";
  }
  for (const { id } of all("details[open]", old)) byId(id)?.setAttribute("open", "");
  for (const [id, left, top] of scrolled) byId(id)?.scrollTo(left, top);
  const focus = document.querySelector(".search #stop") ?? byId(lastFocus) ?? byId("main");
  focus.focus({ preventScroll: true });
  if (focus.id === active.id && focus.type === "text") {
    if (typed) focus.value = active.value;
    focus.setSelectionRange(selectionStart, selectionEnd);
  }
  byId("spoken").textContent = (page.querySelector("[data-speak]") ?? page.querySelector("h1"))?.innerText ?? "";
  follow();
};

const keepZoom = (old, map) => {
  if (!old?.matches(".zoomed") || old.dataset.km !== map?.dataset.km) return;
  for (const name of ["viewBox", "style"]) {
    map.querySelector(".view").setAttribute(name, old.querySelector(".view").getAttribute(name));
  }
  map.querySelector(".scale")?.replaceWith(old.querySelector(".scale"));
  map.classList.add("zoomed");
};

// While the server works, show its progress; then show the result.
let timer;
const follow = () => {
  clearTimeout(timer);
  if (!byId("progress")) return;
  timer = setTimeout(async () => {
    const response = await ask(byId("progress").dataset.from).catch(() => null);
    if (response?.status !== 200) return inTurn(async () => show(await ask(location.href)));
    byId("progress")?.replaceChildren(...(await parsed(response)).body.childNodes);
    const open = JSON.parse(document.querySelector("[data-open]")?.dataset.open ?? "[]");
    for (const mark of all(".search [data-depot]")) mark.classList.toggle("best", open.includes(mark.dataset.depot));
    follow();
  }, POLL_MILLISECONDS);
};

addEventListener("popstate", () => byId("main").matches(`.${location.pathname.slice(1) || "data"}-step`) || location.reload());
follow();
