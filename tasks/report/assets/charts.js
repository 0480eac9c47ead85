// Draws the charts that blocks.py describes. All text enters the page through textContent.
const charts = (() => {
  const words = JSON.parse(document.getElementById("words").textContent);
  const css = getComputedStyle(document.documentElement);
  const colour = (name) => css.getPropertyValue(`--${name}`).trim();
  const PRINTED_WIDTH = { wide: 680, half: 328 };
  const PRINTED_ZOOM = 0.8;
  const DASHES = { dashed: [6, 4], dotted: [2, 3] };
  const HOUR = 3600;
  const DAY = 24 * HOUR;
  const drawn = new Map();

  function element(tag, className, text) {
    return Object.assign(document.createElement(tag), { className, textContent: text ?? "" });
  }

  function number(value, decimals) {
    const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
    const digits = whole.replace(/\B(?=(\d{3})+$)/g, words.group) + (fraction ? words.decimal + fraction : "");
    return (value < 0 && /[1-9]/.test(digits) ? "−" : "") + digits;
  }

  function date(seconds, pattern) {
    const at = new Date(seconds * 1000);
    const fields = {
      year: at.getUTCFullYear(),
      half: Math.floor(at.getUTCMonth() / 6) + 1,
      quarter: Math.floor(at.getUTCMonth() / 3) + 1,
      month: words.months[at.getUTCMonth()],
      day: at.getUTCDate(),
      time: at.toISOString().slice(-13, -8),
      second: at.toISOString().slice(-7, -5),
    };
    return words.periods[pattern].replace(/\{(\w+)\}/g, (_, name) => fields[name]);
  }

  function multiples(low, high, step) {
    const values = [];
    for (let k = Math.ceil(low / step); k * step <= high; k++) values.push(k * step);
    return values;
  }

  // Ticks on whole years, months, days or hours: the finest that leave room for their labels.
  function calendarTicks(low, high, width, period) {
    const span = (high - low) / Math.max(2, width / 68);
    const finest = { yearly: 365 * DAY, half_yearly: 181 * DAY, quarterly: 90 * DAY, monthly: 28 * DAY, daily: DAY };
    const least = Math.max(span, finest[period] ?? 0);
    const step = [60, 300, 900, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 7 * DAY, 14 * DAY].find((s) => s >= least);
    if (step) return [multiples(low, high, step), step < DAY ? "time_tick" : "day_tick"];
    const years = (high - low) / (365.25 * DAY);
    const months = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200].find(
      (m) => m * (m < 12 ? 31 : 45) * DAY >= least && (m >= 12 || years < 3.5),
    ) ?? 6000;
    const count = (seconds) => new Date(seconds * 1000).getUTCFullYear() * 12;
    const ticks = multiples(count(low), count(high) + 12, months)
      .map((m) => new Date(0).setUTCFullYear(Math.floor(m / 12), m % 12, 1) / 1000)
      .filter((tick) => tick >= low && tick <= high);
    return [ticks, months >= 12 ? "yearly" : period in finest && period !== "daily" ? period : "monthly"];
  }

  function tickLabels(ticks, step, suffix = "") {
    let decimals = 0;
    while (decimals < 15 && Math.abs(step * 10 ** decimals - Math.round(step * 10 ** decimals)) > 1e-6 * step * 10 ** decimals) decimals++;
    return ticks.map((tick) => number(tick, decimals) + suffix);
  }

  function axes(spec, zoom) {
    const font = `${Math.round(12 * zoom)}px ${colour("sans")}`;
    const common = { stroke: colour("muted"), font, labelFont: font, labelSize: 16, labelGap: 0 };
    const x = {
      ...common, size: 26, gap: 3, label: spec.x_label || undefined, grid: { show: false },
      border: { show: true, stroke: colour("muted"), width: 1 },
      ticks: { stroke: colour("muted"), width: 1, size: 4 },
      values: (_, ticks, _axis, _space, step) => tickLabels(ticks, step),
    };
    if (spec.x_kind === "count") {
      x.incrs = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((m) => m * 10 ** power));
      x.space = 32;
    } else if (spec.x_kind !== "number") {
      let pattern;
      x.splits = (plot, _axis, low, high) => {
        const [ticks, chosen] = calendarTicks(low, high, plot.width - 60, spec.x_kind);
        pattern = chosen;
        return ticks;
      };
      x.values = (_, ticks) => ticks.map((tick) => date(tick, pattern === "time_tick" && tick % DAY === 0 ? "day_tick" : pattern));
    }
    const y = {
      ...common, space: 26 * zoom, gap: 6, ticks: { show: false }, grid: { stroke: colour("rule"), width: 1 },
      values: (_, ticks, _axis, _space, step) => tickLabels(ticks, step, spec.suffix),
      size: (_, labels) => 10 + 6.8 * zoom * Math.max(3, ...(labels ?? []).map((label) => label.length)),
    };
    return [x, y];
  }

  function seriesOf(layer) {
    const stroke = colour(layer.colour);
    const bare = { stroke, points: { show: false } };
    if (layer.mark === "band") return [{ ...bare, width: 0 }, { ...bare, width: 0 }];
    if (layer.mark === "bars") return [{ ...bare, width: 0, fill: stroke, paths: uPlot.paths.bars({ size: [0.55, 12] }) }];
    if (layer.mark === "dots" || layer.mark === "rings") {
      const ring = layer.mark === "rings";
      return [{ stroke, paths: () => null, points: { show: true, size: ring ? 10 : 4.5, width: ring ? 2 : 0, fill: ring ? "#fff0" : stroke } }];
    }
    // A value between two gaps has no line to show it.
    const lone = (plot, index) => {
      const known = plot.data[index].map((value, at) => [value, at]).filter(([value]) => value !== undefined);
      return known.filter(([value], k) => value !== null && known[k - 1]?.[0] == null && known[k + 1]?.[0] == null).map(([, at]) => at);
    };
    const width = { thin: 1, dotted: 1.2, dashed: 1.5 }[layer.mark] ?? 1.8;
    const dash = DASHES[layer.mark]?.map((length) => length * devicePixelRatio);
    return [{ stroke, width, dash, points: { show: false, filter: lone, size: 4, width: 0, fill: stroke } }];
  }

  function yRange(spec, low, high) {
    if (low === null) return [0, 1];
    if (spec.limits) [low, high] = spec.limits;
    if (spec.from_zero) [low, high] = [Math.min(low, 0), Math.max(high, 0)];
    const flat = high - low < 10 ** -spec.decimals;
    const margin = flat ? Math.abs(high) * 0.1 || 1 : (high - low) * 0.07;
    return [low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin];
  }

  function legend(spec) {
    const list = element("div", "legend");
    for (const layer of spec.layers.filter((each) => each.label).reverse()) {
      const key = element("i", layer.mark);
      key.style.color = colour(layer.colour);
      list.append(element("span", "", layer.label));
      list.lastChild.prepend(key);
    }
    return list;
  }

  function readout(spec, plot, index) {
    const x = plot.data[0][index];
    const plain = { count: 0, number: 2 }[spec.x_kind];
    const lines = [element("b", "", plain === undefined ? date(x, spec.x_kind) : `${spec.x_label} ${number(x, plain)}`)];
    let column = 1;
    for (const layer of spec.layers) {
      const values = (layer.mark === "band" ? [column++, column++] : [column++]).map((at) => plot.data[at][index]);
      if (values.includes(null) || values.includes(undefined) || (layer.joined && x === layer.x[0])) continue;
      if (layer.silent || (!layer.label && spec.layers.length > 1)) continue;
      const text = values.map((value) => number(value, spec.decimals) + spec.suffix).join(` ${words.to} `);
      lines.splice(1, 0, element("div", "", layer.label ? `${layer.label}: ${text}` : text));
    }
    return lines;
  }

  function draw(holder, width, zoom = 1) {
    const spec = JSON.parse(holder.dataset.chart);
    const series = [{}];
    const bands = [];
    for (const [at, layer] of spec.layers.entries()) {
      layer.x ??= spec.layers[at - 1].x;
      if (layer.mark === "band") bands.push({ series: [series.length + 1, series.length], fill: colour(layer.colour) });
      series.push(...seriesOf(layer));
    }
    const data = uPlot.join(spec.layers.map((layer) => (layer.upper ? [layer.x, layer.y, layer.upper] : [layer.x, layer.y])));
    const tip = element("div", "tip");
    const showTip = (plot) => {
      const { idx, left } = plot.cursor;
      tip.replaceChildren(...(idx === null ? [] : readout(spec, plot, idx)));
      tip.classList.toggle("left", left > plot.over.clientWidth / 2);
    };
    const xRange = (_, low, high) => {
      const margin = high > low ? (high - low) * 0.012 : 1;
      return spec.x_kind === "count" ? [low - 0.6, high + 0.6] : [low - margin, high + margin];
    };
    drawn.get(holder)?.destroy();
    holder.replaceChildren();
    const plot = new uPlot({
      width, height: Math.round(Math.min(spec.height * zoom, Math.max(width * 0.66, 190))), series, bands, axes: axes(spec, zoom),
      padding: [8, 16, 0, 0], legend: { show: false }, hooks: { setCursor: [showTip] },
      cursor: { y: false, points: { show: false }, drag: { x: false, setScale: false } },
      scales: { x: { time: false, range: xRange }, y: { range: (_, low, high) => yRange(spec, low, high) } },
    }, data, holder);
    plot.batch(() => {}); // paints now: printing does not wait
    plot.over.append(tip);
    holder.append(legend(spec));
    drawn.set(holder, plot);
  }

  return {
    drawVisible() {
      const widths = [...document.querySelectorAll("#front [data-chart], .open [data-chart]")].map((holder) => [holder, holder.clientWidth]);
      for (const [holder, width] of widths) if (width && drawn.get(holder)?.width !== width) draw(holder, width);
    },
    drawForPrint(holders) {
      for (const holder of holders) draw(holder, PRINTED_WIDTH[holder.closest(".half") ? "half" : "wide"], PRINTED_ZOOM);
    },
  };
})();
