// Turns what the planner does into the requests of page.js: forms, menus, files and clicks on the map.
const upload = (files) => {
  const { upload, mostBytes, limits } = byId("page").dataset, body = new FormData();
  if (files.reduce((sum, file) => sum + file.size, 0) > Number(mostBytes)) {
    return complain(`That is too large: the page takes ${limits}.`);
  }
  const replacesWork = files.some(({ name }) => /\.scheloc$/i.test(name)) && "unsaved" in byId("page").dataset;
  if (replacesWork && !confirm("Open this project? It takes the place of your work here, which is not saved.")) return;
  for (const file of files) body.append("files", file);
  visit(upload, body);
};

const fields = (form) => new URLSearchParams(new FormData(form));

// A text box is sent by Enter and when it is left, but not twice with the same text.
const send = (form) => {
  const body = fields(form), text = String(body);
  if (form.querySelector("input[name=value]:not([type=hidden])") && form.sent === text) return;
  form.sent = text;
  visit(form.getAttribute("action"), body);
};

addEventListener("submit", (event) => {
  const form = event.target;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  // A change may be waiting in the queue for the very work that is to stop.
  if (form.querySelector("#stop")) ask(form.action, fields(form)).catch(() => {});
  else send(form);
});

const settle = ({ target, type }) => {
  const { form } = target;
  if (!form || target.closest("[inert]")) return;
  if (type === "focusout") {
    if (form.matches("[data-on-change]") && target.type === "text" && target.value !== target.defaultValue) send(form);
  } else if (target.type === "file") {
    upload([...target.files]);
  } else if (form.dataset.draft) {
    tell(form.dataset.draft, fields(form));
  } else if (type === "change" && target.matches("[data-on-change] :is(select, [type=checkbox])")) {
    send(form);
  }
};
addEventListener("focusout", settle);
addEventListener("change", (event) => event.target.form?.dataset.draft || settle(event));
addEventListener("input", (event) => event.target.form?.dataset.draft && settle(event));

addEventListener("change", ({ target }) => {
  const loads = target.closest("[data-tick]");
  if (!loads) return;
  byId("ticked").value = document.querySelector(".ticked progress").value = all(":checked", loads).length;
  tell(loads.dataset.tick, new URLSearchParams({ number: decodeURIComponent(target.value), done: target.checked }));
});

// On a closed menu, each arrow key would make a change. So keys open it, and Enter chooses.
addEventListener("keydown", (event) => {
  const menu = event.target, chooses = /^(Arrow\w+|Page\w+|Home|End|\S)$/.test(event.key);
  if (!menu.matches("[data-on-change] select") || !menu.showPicker || !chooses || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  menu.showPicker();
});

const save = async (link) => {
  const response = await ask(link.href);
  if (response.redirected) return show(response);
  const address = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href: address, download: link.dataset.file }).click();
  if (link.matches(".save")) byId("page").removeAttribute("data-unsaved");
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
  } else if (target.dataset.action) {
    visit(target.dataset.action, fields(target.form ?? undefined));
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
