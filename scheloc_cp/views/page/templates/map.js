// Pans and zooms every map: by its buttons, by keys, by dragging, and by the wheel once it has the focus.
{
  const MOST_ZOOM = 32, STEP = 1.6, SCALE_BAR = 50;
  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const mapAt = (event) => event.target.closest?.("svg.map");

  // Zooms by `factor` about a place, and then pans. Both are in shares of the frame.
  const move = (map, factor, [aboutX, aboutY] = [0.5, 0.5], [panX, panY] = [0, 0]) => {
    const whole = map.viewBox.baseVal, view = map.querySelector(".view"), old = view.viewBox.baseVal;
    const shrink = clamp(old.width / whole.width / factor, 1 / MOST_ZOOM, 1);
    const width = whole.width * shrink, height = whole.height * shrink;
    const x = clamp(old.x + aboutX * (old.width - width) + panX * width, 0, whole.width - width);
    const y = clamp(old.y + aboutY * (old.height - height) + panY * height, 0, whole.height - height);
    view.setAttribute("viewBox", [x, y, width, height].join(" "));
    view.style.setProperty("--shrink", shrink.toPrecision(4));
    map.classList.toggle("zoomed", shrink < 1);
    drawScale(map.querySelector(".scale"), map.dataset.km * shrink);
  };

  const drawScale = (scale, kmPerUnit) => {
    if (!scale) return;
    const least = SCALE_BAR * kmPerUnit, power = 10 ** Math.floor(Math.log10(least));
    const km = power * [1, 2, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
    const [bar, words] = scale.children;
    bar.setAttribute("d", `M0 0v5h${km / kmPerUnit}v-5`);
    words.setAttribute("x", km / kmPerUnit + 6);
    words.textContent = km.toLocaleString("en", { maximumSignificantDigits: 1 }) + " km";
  };

  const pan = (x, y) => [1, undefined, [x / 5, y / 5]];
  const KEYS = new Map(Object.entries({
    "+": [STEP], "=": [STEP], "-": [1 / STEP], "0": [1 / MOST_ZOOM],
    ArrowLeft: pan(-1, 0), ArrowRight: pan(1, 0), ArrowUp: pan(0, -1), ArrowDown: pan(0, 1),
  }));

  const shares = (map, event) => {
    const frame = map.getBoundingClientRect();
    return [(event.clientX - frame.x) / frame.width, (event.clientY - frame.y) / frame.height];
  };

  addEventListener("keydown", (event) => {
    const map = event.target.closest?.(".frame")?.querySelector(".map");
    if (!map || !KEYS.has(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    move(map, ...KEYS.get(event.key));
  });
  addEventListener("click", (event) => {
    const button = event.target.closest?.(".zoom button");
    if (button) move(button.closest(".frame").querySelector(".map"), ...KEYS.get(button.dataset.key));
  });
  addEventListener("dblclick", (event) => {
    const map = mapAt(event);
    if (map) move(map, STEP, shares(map, event));
  });
  addEventListener("wheel", (event) => {
    const map = mapAt(event);
    if (!map || !(event.ctrlKey || map === document.activeElement)) return;
    event.preventDefault();
    move(map, STEP ** clamp(-event.deltaY / 100, -1, 1), shares(map, event));
  }, { passive: false });

  let drag = null;
  addEventListener("pointerdown", (event) => {
    const map = mapAt(event);
    drag = map && { map, at: shares(map, event) };
  });
  addEventListener("pointermove", (event) => {
    if (!drag || !event.buttons || !event.isPrimary) return;
    const at = shares(drag.map, event);
    move(drag.map, 1, undefined, [drag.at[0] - at[0], drag.at[1] - at[1]]);
    drag.at = at;
  });
}
