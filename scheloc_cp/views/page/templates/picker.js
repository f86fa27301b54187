// Shows the parts of the chosen scenario. The address remembers the choice, so that a link can share it.
{
  const picker = () => document.getElementById("picker");

  const show = () => {
    const { value } = picker();
    for (const part of document.querySelectorAll("[data-scenario]")) {
      part.classList.toggle("away", part.dataset.scenario !== value);
    }
  };

  const step = (by) => {
    const menu = picker();
    menu.selectedIndex = (menu.selectedIndex + by + menu.length) % menu.length;
    show();
    // In a notebook's frame, the address is the notebook's.
    if (location.protocol !== "about:") history.replaceState(null, "", "#scenario-" + menu.value);
  };

  const followAddress = () => {
    if (!picker()) return;
    const asked = [...picker().options].find((option) => "#scenario-" + option.value === location.hash);
    if (asked) asked.selected = true;
    show();
  };

  addEventListener("change", ({ target }) => target.id === "picker" && step(0), true);
  addEventListener("click", ({ target }) => target.dataset?.step && step(Number(target.dataset.step)));
  addEventListener("hashchange", followAddress);
  addEventListener("pageshow", followAddress);
  followAddress();
}
