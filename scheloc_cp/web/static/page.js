// Sends the page's forms and puts the server's answer in place, keeping the focus, the scrolling and the zoom.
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

const ask = async (address, body) => {
  const response = await fetch(address, body && { method: "POST", body });
  if (!response.ok) throw new Error(await response.text());
  complain("");
  return response;
};

const parsed = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");
const visit = (address, body) => inTurn(async () => show(await ask(address, body)));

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
  if (!isSameStep) {
    history.pushState(null, "", response.url);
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

const upload = (files) => {
  const { upload, mostBytes, limits } = byId("page").dataset, body = new FormData();
  if (files.reduce((sum, file) => sum + file.size, 0) > Number(mostBytes)) {
    return complain(`That is too large: the page takes ${limits}.`);
  }
  for (const file of files) body.append("files", file);
  visit(upload, body);
};

// A text box is sent when it is left, and the first time only: Enter sends it too.
const send = (form) => {
  const body = new FormData(form), text = String(new URLSearchParams(body));
  if (form.querySelector("input[name=value]:not([type=hidden])") && form.sent === text) return;
  form.sent = text;
  visit(form.getAttribute("action"), body);
};

addEventListener("submit", (event) => {
  const form = event.target;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  // A change may be waiting in the queue for the very work that is to stop.
  if (form.querySelector("#stop")) ask(form.action, new FormData(form)).catch(() => {});
  else send(form);
});

const settle = ({ target, type }) => {
  const { form } = target;
  if (!form || target.closest("[inert]")) return;
  if (type === "focusout") {
    if (form.matches("[data-on-change]") && ["text", "datetime-local"].includes(target.type)
      && target.value !== target.defaultValue) send(form);
  } else if (target.type === "file") {
    upload([...target.files]);
  } else if (form.dataset.draft) {
    const body = new FormData(form);
    inTurn(() => ask(form.dataset.draft, body));
  } else if (type === "change" && target.matches("select, [type=checkbox]")) {
    send(form);
  }
};
addEventListener("focusout", settle);
addEventListener("change", (event) => event.target.form?.dataset.draft || settle(event));
addEventListener("input", (event) => event.target.form?.dataset.draft && settle(event));

// On a closed menu, each arrow key would make a change. So keys open it, and Enter chooses.
addEventListener("keydown", (event) => {
  const menu = event.target, chooses = /^(Arrow\w+|Page\w+|Home|End|\S)$/.test(event.key);
  if (!menu.matches("select") || !menu.showPicker || !chooses || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  menu.showPicker();
});

const save = async (link) => {
  const response = await ask(link.href);
  if (response.redirected) return show(response);
  const address = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href: address, download: link.dataset.file }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
};

let pressedAt = [0, 0];
addEventListener("pointerdown", ({ x, y }) => pressedAt = [x, y]);
addEventListener("click", (event) => {
  const { target, x, y } = event, link = target.closest("a.go, a[data-file]");
  const depot = target.closest("#what-if [data-depot]"), wasDragged = Math.hypot(x - pressedAt[0], y - pressedAt[1]) > 4;
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
    event.preventDefault();
    if (link.dataset.file) inTurn(() => save(link));
    else visit(link.href);
  } else if (depot && !wasDragged && event.detail < 2) {
    visit(byId("what-if").dataset.depotAction, new URLSearchParams({ depot: depot.dataset.depot }));
  } else if (target.dataset.copy) {
    navigator.clipboard.writeText(byId(target.dataset.copy).textContent).then(() => target.textContent = "Copied");
  }
});

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dropping", type === "dragover");
    if (type === "drop") upload([...event.dataTransfer.files]);
  });
}

addEventListener("popstate", () => byId("main").matches(`.${location.pathname.slice(1) || "data"}-step`) || location.reload());
follow();
