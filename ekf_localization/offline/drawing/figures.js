// Draws the page's figures. Plotly is given only what can be told apart at the present zoom, so
// that a long run is as quick as a short one, and needs no WebGL.
"use strict";

const figuresDrawn = (() => {
  // Across a panel. Each keeps its least and its greatest value.
  const COLUMNS = { line: 300, band: 150, dots: 100 };
  const CELLS = 600; // across a view from above; a line keeps a point in each that it enters
  const MOST_SHAPES = 1500;
  const MOST_LABELS = 150;
  const PER_POINT = ["x", "y", "text", "hovertext", "customdata"];
  const BREAK = -1; // in place of a point's index
  const CONFIG = {
    responsive: true,
    displaylogo: false,
    displayModeBar: true,
    doubleClick: false,
    modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"]],
  };

  async function unpack(text) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return new Response(stream).json();
  }

  // Beyond the view too, so that a drag does not uncover blank paper.
  function widened([low, high]) {
    return [low - (high - low) / 2, high + (high - low) / 2];
  }

  // Whether the points that were chosen for one range will do for another.
  function serves(chosen, [low, high]) {
    const [least, most] = widened(chosen).sort((a, b) => a - b);
    return least <= low && high <= most && Math.abs(high - low) > 0.8 * (chosen[1] - chosen[0]);
  }

  function overlaps(a, b, [low, high]) {
    return Math.max(a, b) >= low && Math.min(a, b) <= high;
  }

  function peaks({ x, y, meta }, xs) {
    const width = (xs[1] - xs[0]) / COLUMNS[meta.kind];
    const [low, high] = widened(xs);
    const kept = [];
    let column = null, least = BREAK, most = BREAK;
    const close = () => {
      if (least !== BREAK) kept.push(...new Set([Math.min(least, most), Math.max(least, most)]));
      column = null;
      least = most = BREAK;
    };
    for (let i = 0; i < x.length; i++) {
      if (y[i] === null) {
        close();
        if (kept.length && kept.at(-1) !== BREAK) kept.push(BREAK);
      } else if (overlaps(x[i - 1] ?? x[i], x[i + 1] ?? x[i], [low, high])) {
        if (Math.floor(x[i] / width) !== column) close();
        column = Math.floor(x[i] / width);
        if (least === BREAK || y[i] < y[least]) least = i;
        if (most === BREAK || y[i] > y[most]) most = i;
      }
    }
    close();
    return kept;
  }

  function visibleLine({ x, y }, xs, ys) {
    const cell = (xs[1] - xs[0]) / CELLS;
    const [wide, tall] = [widened(xs), widened(ys)];
    const isShown = (i) =>
      x[i] != null && x[i + 1] != null &&
      overlaps(x[i], x[i + 1], wide) && overlaps(y[i], y[i + 1], tall);
    const kept = [];
    for (let i = 0; i < x.length; i++) {
      const [before, after, last] = [isShown(i - 1), isShown(i), kept.at(-1)];
      if (before !== after) kept.push(...(after ? [i] : [i, BREAK]));
      else if (after && Math.hypot(x[i] - x[last], y[i] - y[last]) > cell) kept.push(i);
    }
    return kept;
  }

  // Dots or segments. Where there are too many, one in each cell of a coarse grid.
  function visibleShapes({ x, y }, xs, ys, size) {
    const stride = size === 1 ? 1 : 3;
    const [wide, tall] = [widened(xs), widened(ys)];
    let firsts = [];
    for (let i = 0, j = size - 1; i < x.length; i += stride, j += stride) {
      if (overlaps(x[i], x[j], wide) && overlaps(y[i], y[j], tall)) firsts.push(i);
    }
    for (let cells = CELLS; firsts.length > MOST_SHAPES; cells /= 1.5) {
      const place = (v, [low, high]) => Math.floor(((v - low) / (high - low)) * cells);
      const key = (i) => `${place(x[i], xs)} ${place(y[i], ys)}`;
      firsts = [...new Map(firsts.map((i) => [key(i), i])).values()];
    }
    return size === 1 ? firsts : firsts.flatMap((i) => [i, i + 1, BREAK]);
  }

  function thinned(trace, layout) {
    const range = (axis) => layout[axis.replace(/^./, "$&axis")].range;
    const { kind, inOrder } = trace.meta;
    const xs = range(trace.xaxis ?? "x");
    const ys = inOrder ? [-1e9, 1e9] : range(trace.yaxis ?? "y");
    let kept;
    if (kind === "segments") kept = visibleShapes(trace, xs, ys, 2);
    else if (inOrder) kept = peaks(trace, xs);
    else kept = kind === "dots" ? visibleShapes(trace, xs, ys, 1) : visibleLine(trace, xs, ys);
    const shown = {};
    for (const key of PER_POINT) {
      if (trace[key]) shown[key] = kept.map((i) => trace[key][i] ?? null);
    }
    if (shown.text && kept.length > MOST_LABELS) shown.text = "";
    return kind === "band" ? mirrored(shown) : shown;
  }

  // Each unbroken run, closed by its image below the axis.
  function mirrored({ x, y }) {
    const outline = { x: [], y: [] };
    for (let first = 0, i = 0; i <= x.length; i++) {
      if (i < x.length && y[i] !== null) continue;
      const [xs, ys] = [x.slice(first, i), y.slice(first, i)];
      outline.x.push(...xs, ...xs.reverse(), null);
      outline.y.push(...ys, ...ys.reverse().map((v) => -v), null);
      first = i + 1;
    }
    return outline;
  }

  async function draw(element, { data, layout, config }) {
    const home = {};
    for (const [name, axis] of Object.entries(layout)) {
      if (/^[xy]axis/.test(name)) {
        if (axis.range) home[`${name}.range`] = [...axis.range];
        else home[`${name}.autorange`] = true;
      }
    }
    // Plotly's own reset would fit the axes to the thinned points.
    const reset = () => Plotly.relayout(element, structuredClone(home));
    const button = { name: "Reset the view", icon: Plotly.Icons.home, click: reset };
    const modeBarButtons = [[...CONFIG.modeBarButtons[0], button, "toImage"]];
    const view = ({ xaxis, yaxis }) => [[...xaxis.range], [...yaxis.range]];
    const traces = data.map((trace) => ({ ...trace, ...thinned(trace, layout) }));
    let drawnFor = view(layout);
    const refresh = () => {
      if (view(element.layout).every((range, axis) => serves(drawnFor[axis], range))) return null;
      drawnFor = view(element.layout);
      const shown = data.map((trace) => thinned(trace, element.layout));
      const update = Object.fromEntries(PER_POINT.map((key) => [key, shown.map((s) => s[key])]));
      return Plotly.restyle(element, update, data.map((_, index) => index));
    };
    await Plotly.newPlot(element, traces, layout, { ...CONFIG, ...config, modeBarButtons });
    element.on("plotly_relayout", refresh);
    element.on("plotly_doubleclick", reset);
    await refresh(); // One scale on both axes may widen one of them.
  }

  return unpack(document.getElementById("data").textContent).then(async (content) => {
    for (const [name, figure] of Object.entries(content.figures)) {
      await draw(document.getElementById(name), figure);
    }
    return content;
  });
})();
