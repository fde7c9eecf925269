// Pan and zoom by mouse, touch, keyboard and buttons. A diagram moves only up and down.

const PAN_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOM_KEYS = { "+": 1.6, "=": 1.6, "-": 0.625, 0: 0 };

export function panAndZoom(box, redraw) {
  const view = {
    fit(isMap = view.isMap) {
      Object.assign(view, { isMap, zoom: 1, x: 0, y: 0 });
      move(0, 0);
    },
  };

  function move(across, down) {
    view.x += across;
    view.y += down;
    if (!view.isMap) view.y = Math.min(0, Math.max(view.y, box.clientHeight * (1 - view.zoom)));
    box.classList.toggle("zoomed", view.zoom > 1);
    redraw();
  }

  function zoom(factor, x = box.clientWidth / 2, y = box.clientHeight / 2) {
    if (!factor) return view.fit();
    const next = Math.max(view.isMap ? 0.02 : 1, Math.min(view.zoom * factor, 5000));
    const growth = next / view.zoom - 1;
    view.zoom = next;
    move(growth * (view.x - x), growth * (view.y - y));
  }

  const inBox = (event) => {
    const corner = box.getBoundingClientRect();
    return [event.clientX - corner.left, event.clientY - corner.top];
  };
  const pointers = new Map();
  box.addEventListener("pointerdown", (event) => {
    if (event.target.closest("button")) return;
    box.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, inBox(event));
  });
  box.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
  box.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), inBox(event)];
    if (!before) return;
    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((each) => each !== now);
    if (!other) return move(now[0] - before[0], now[1] - before[1]);
    const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
    zoom(apart(now) / apart(before), ...other);
  });
  box.addEventListener(
    "wheel",
    (event) => {
      // Until the picture has been clicked, the wheel scrolls the page.
      if (!event.ctrlKey && !box.contains(document.activeElement)) return;
      event.preventDefault();
      zoom(event.deltaY < 0 ? 1.25 : 0.8, ...inBox(event));
    },
    { passive: false },
  );
  box.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in PAN_KEYS) move(...PAN_KEYS[event.key].map((way) => 50 * way));
    else if (event.key in ZOOM_KEYS) zoom(ZOOM_KEYS[event.key]);
    else return;
    event.preventDefault();
  });
  for (const button of box.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
  return view;
}
