// Keeps the view in the address, as #time=12,15&hertz=0,4000&axis=log. So it survives a reload, and can be linked to.

const DELAY_MS = 300;

export function followAddress(view) {
  const { viewport, source } = view;
  const { rate, offset } = source.info;
  let timer;

  function read() {
    const fields = new URLSearchParams(location.hash.slice(1));
    const pair = (name) => {
      const values = fields.get(name)?.split(",").map(Number);
      return values?.length === 2 && values.every(Number.isFinite) && values[0] < values[1] ? values : undefined;
    };
    const [time, hertz] = [pair("time"), pair("hertz")];
    if (["linear", "log", "notes"].includes(fields.get("axis"))) viewport.setAxis(fields.get("axis"));
    if (hertz) viewport.setBand(...hertz);
    if (time && !viewport.live) viewport.setTime(time[0] * rate - offset, (time[1] - time[0]) * rate);
    view.onchange();
  }

  function write() {
    const pair = (values, digits) => values.map((value) => Number(value.toPrecision(digits))).join(",");
    const time =
      viewport.live || viewport.whole
        ? ""
        : `time=${pair(
            [0, 1].map((edge) => (offset + viewport.sampleAt(edge)) / rate),
            11,
          )}&`;
    const hash = `#${time}hertz=${pair([viewport.low, viewport.high], 7)}&axis=${viewport.axis}`;
    if (hash !== location.hash) history.replaceState(null, "", hash);
  }

  if (window.top !== window) return; // a frame in a notebook may have no address of its own
  read();
  window.addEventListener("hashchange", () => {
    clearTimeout(timer);
    read();
  });
  for (const name of ["wheel", "pointerup", "keydown", "change"]) {
    window.addEventListener(name, () => {
      clearTimeout(timer);
      timer = setTimeout(write, DELAY_MS);
    });
  }
}
