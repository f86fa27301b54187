// Shows the parts of the chosen scenario. The address remembers the choice, so that a link can share it.
const picker = document.getElementById("picker");

function show() {
  for (const part of document.querySelectorAll("[data-scenario]")) {
    part.classList.toggle("away", part.dataset.scenario !== picker.value);
  }
}

function choose(index) {
  picker.selectedIndex = (index + picker.length) % picker.length;
  show();
  location.replace("#scenario-" + picker.value);
}

function followAddress() {
  const asked = [...picker.options].find((option) => "#scenario-" + option.value === location.hash);
  if (asked) asked.selected = true;
  show();
}

picker.addEventListener("change", () => choose(picker.selectedIndex));
document.getElementById("previous").addEventListener("click", () => choose(picker.selectedIndex - 1));
document.getElementById("next").addEventListener("click", () => choose(picker.selectedIndex + 1));
addEventListener("hashchange", followAddress);
addEventListener("pageshow", followAddress);
followAddress();
