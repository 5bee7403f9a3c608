// The mouse, the touchpad and the touch screen.

const DRAG_PIXELS = 4; // a press that moves less is a click
const PINCH_PIXELS = 60; // two fingers that are closer along an axis do not zoom it
const REST_MS = 80;
const WHEEL_PIXELS = [1, 20, 400]; // for each `deltaMode`

export function listenToPointer(plot) {
  const { main, view } = plot;
  const { viewport } = view;
  const presses = new Map();
  let drag;
  let restTimer;

  /** The part of the plot that an event is on, and its place in fractions of the picture. */
  function placeOf(event, target = event.target) {
    const side = Number(target.dataset.side ?? 0);
    const box = plot.panes[side].elements.picture.getBoundingClientRect();
    const [x, y] = [(event.clientX - box.x) / box.width, (box.bottom - event.clientY) / box.height];
    return { part: target.className, target, side, box, x, y };
  }

  function point({ part, side, x, y }) {
    const inside = ["picture", "waveform"].includes(part) && x >= 0 && x < 1;
    const pointer = inside ? { side, x, y: part === "picture" && y > 0 && y <= 1 ? y : undefined } : undefined;
    view.pointer = pointer;
    clearTimeout(restTimer);
    restTimer = setTimeout(() => {
      if (pointer) pointer.resting = true;
      view.onchange();
    }, REST_MS);
  }

  function pinch(before, now, other) {
    const [across, up] = [
      ["x", now.box.width],
      ["y", now.box.height],
    ].map(([axis, pixels]) => {
      const [old, distance] = [before, now].map((place) => Math.abs(place[axis] - other[axis]) * pixels);
      return Math.min(old, distance) > PINCH_PIXELS ? distance / old : 1;
    });
    viewport.zoomTime(across, other.x);
    viewport.zoomBand(up, other.y);
  }

  function dragTo(now) {
    const pixels = Math.hypot((now.x - drag.last.x) * now.box.width, (now.y - drag.last.y) * now.box.height);
    if (!drag.moved && pixels < DRAG_PIXELS) return;
    if (drag.selects) {
      view.pause(true);
      const edges = [drag.anchor, view.sampleAt(now.x)].sort((a, b) => a - b);
      view.selection = edges[1] > edges[0] ? edges : undefined;
    } else {
      if (["picture", "times"].includes(now.part)) view.pan(drag.last.x - now.x);
      if (now.part !== "times") viewport.panBand(drag.last.y - now.y);
    }
    Object.assign(drag, { moved: true, last: now });
  }

  function click({ part, side, x }) {
    if (part === "spectrum" && viewport.live) plot.panes[side].spectrum.clearPeaks();
    if (!["picture", "waveform", "times"].includes(part) || viewport.following) return;
    Object.assign(view, { marker: view.sampleAt(x), selection: undefined });
    view.replay();
  }

  const handlers = {
    wheel(event) {
      event.preventDefault();
      const place = placeOf(event);
      const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => delta * WHEEL_PIXELS[event.deltaMode]);
      // A touchpad's pinch arrives as a wheel with Ctrl held, in much smaller steps.
      const factor = Math.exp(Math.min(Math.max(-dy * (event.ctrlKey ? 0.012 : 0.003), -0.7), 0.7));
      if (event.altKey || ["frequencies", "spectrum"].includes(place.part)) viewport.zoomBand(factor, place.y);
      else if (event.shiftKey || Math.abs(dx) > Math.abs(dy)) view.pan((dx || dy) / place.box.width);
      else viewport.zoomTime(factor, Math.min(Math.max(place.x, 0), 1));
      point(place);
    },
    pointerdown(event) {
      if (event.button > 1) return;
      const place = placeOf(event);
      const selects = place.part === "waveform" || (event.shiftKey && place.part === "picture");
      event.target.setPointerCapture(event.pointerId);
      presses.set(event.pointerId, place);
      drag = presses.size === 1 ? { last: place, selects, anchor: view.sampleAt(place.x) } : undefined;
      if (event.target.dataset.side) view.side = place.side;
      point(place);
    },
    pointermove(event) {
      const before = presses.get(event.pointerId);
      const now = placeOf(event, before?.target);
      const other = [...presses.values()].find((place) => place !== before);
      if (before) presses.set(event.pointerId, now);
      if (before && other) pinch(before, now, other);
      else if (before && drag) dragTo(now);
      point(now);
    },
    pointerup(event) {
      if (presses.delete(event.pointerId) && drag && !drag.moved) click(drag.last);
      if (drag?.moved && drag.selects) view.replay();
      drag = undefined;
    },
    pointercancel(event) {
      presses.delete(event.pointerId);
    },
    pointerleave(event) {
      if (event.pointerType !== "touch") view.pointer = undefined; // a lifted finger leaves its reading
    },
    dblclick(event) {
      const { part, x } = placeOf(event);
      if (!["picture", "waveform", "times"].includes(part)) return;
      view.marker = view.sampleAt(x);
      view.play();
    },
  };
  for (const [name, handle] of Object.entries(handlers)) {
    const listener = (event) => {
      handle(event);
      view.onchange();
    };
    main.addEventListener(name, listener, { passive: false });
  }
}
