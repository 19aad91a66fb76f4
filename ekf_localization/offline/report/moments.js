// The time slider: the pose, its ellipse, and what was seen and matched at one moment.
// A user's text enters the page only as textContent.
"use strict";

figuresDrawn.then(async ({ moments }) => {
  const { duration, colours, poses, views, readings, words } = moments;
  const VIEW_STANDS = Math.max(1.5, (3 * duration) / Math.max(views.time.length, 1)); // seconds
  const SECONDS_ROUND_A_FINDING = 15;
  const SIDES = 48;
  const [map, series, slider, clock, play, details] = [
    "map", "series", "time", "clock", "play", "moment",
  ].map((id) => document.getElementById(id));
  const cursor = Object.assign(series.appendChild(element("div")), { id: "cursor" });
  const [firstReadings, firstPoints] = [views.count, views.points].map((counts) => {
    let total = 0;
    return counts.map((count) => (total += count) - count);
  });

  // The index of the last of these ascending times that is not after `time`, or -1.
  function lastBy(times, time) {
    let [low, high] = [-1, times.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (times[middle] <= time) low = middle;
      else high = middle;
    }
    return low;
  }

  function poseAt(time) {
    const row = lastBy(poses.time, time);
    if (row < 0 || time > poses.until[row] + 1e-3) return null;
    const of = (columns) => columns.map((column) => column[row]);
    const [x, y, yaw] = of(poses.pose);
    const truth = poses.truth?.[0][row] == null ? null : of(poses.truth);
    return { x, y, yaw, truth, axes: of(poses.axes), status: moments.statuses[poses.status[row]] };
  }

  // Those of each sensor's latest view.
  function readingsAt(time) {
    const [found, sensors] = [[], new Set()];
    for (let view = lastBy(views.time, time); time - views.time[view] < VIEW_STANDS; view--) {
      if (sensors.has(views.sensor[view])) continue;
      sensors.add(views.sensor[view]);
      for (let i = firstReadings[view]; i < firstReadings[view] + views.count[view]; i++) {
        const outcome = words[readings.outcome[i]];
        found.push({
          outcome,
          group: outcome in colours ? outcome : "rejected",
          name: words[readings.name[i]],
          feature: moments.features[readings.feature[i]] ?? "",
          ends: readings.ends.map((column) => column[i]),
          time: views.time[view],
          points: Array.from({ length: views.points[view] }, (_, n) =>
            moments.scanPoints.map((column) => column[firstPoints[view] + n])),
        });
      }
    }
    return found;
  }

  function shapesOf(pose, seen) {
    const shapes = [];
    const add = (name, lines, color, width, fillcolor = "rgba(0,0,0,0)") => {
      const path = lines.map((line) => "M" + line.map((p) => p.join(",")).join("L")).join("");
      if (path) shapes.push({ name, type: "path", path, line: { color, width }, fillcolor });
    };
    const pixel = (map.layout.xaxis.range[1] - map.layout.xaxis.range[0]) / map.clientWidth;
    for (const [group, colour] of Object.entries(colours)) {
      const own = seen.filter((each) => each.group === group);
      const placed = own.filter(({ ends }) => !ends.includes(null));
      const dashes = own.flatMap(({ points }) => points).map(([x, y]) =>
        [[x - 2.5 * pixel, y], [x + 2.5 * pixel, y]]);
      add(`${group} scan`, dashes, colour, 4);
      add(group, placed.map(({ ends }) => [ends.slice(0, 2), ends.slice(2)]), colour, 2.5);
    }
    const [ellipse, arrow, cross] = [[], [], []];
    if (pose) {
      const { x, y, yaw, truth, axes: [a, b, c, d] } = pose;
      ellipse.push(Array.from({ length: SIDES + 1 }, (_, side) => {
        const [cos, sin] = [Math.cos, Math.sin].map((f) => f((2 * Math.PI * side) / SIDES));
        return [x + a * cos + b * sin, y + c * cos + d * sin];
      }));
      const [cos, sin] = [Math.cos(yaw) * pixel, Math.sin(yaw) * pixel];
      const corners = [[18, 0], [-7, 8], [0, 0], [-7, -8], [18, 0]];
      arrow.push(corners.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos]));
      for (const side of truth ? [-1, 1] : []) {
        cross.push([-6, 6].map((n) => [truth[0] + n * pixel, truth[1] + side * n * pixel]));
      }
    }
    add("ellipse", ellipse, "#0072b2", 1.5, "rgba(0,114,178,0.12)");
    add("pose", arrow, "#222", 1.5, "rgba(255,255,255,0.85)");
    add("truth", cross, "#222", 2);
    return shapes;
  }

  function element(name, ...children) {
    const made = document.createElement(name);
    made.append(...children);
    return made;
  }

  function describe(pose, seen) {
    let text = "No pose.";
    if (pose) {
      const { x, y, yaw, truth, status, axes } = pose;
      const reach = Math.hypot(axes[1], axes[3]);
      const off = truth ? `; ${Math.hypot(x - truth[0], y - truth[1]).toFixed(3)} m from the truth (×)` : "";
      text = `${status} at x ${x.toFixed(3)} m, y ${y.toFixed(3)} m, yaw ${yaw.toFixed(3)} rad; ` +
        `95% within ${reach.toFixed(3)} m${off}.`;
    }
    const row = (cell, texts) => element("tr", ...texts.map((each) => element(cell, each)));
    const rows = seen.map(({ time, name, outcome, feature, group }) => {
      const made = row("td", [`${time.toFixed(2)} s`, name, feature, outcome]);
      made.lastChild.style.color = colours[group];
      made.title = moments.outcomes[outcome] ?? "";
      return made;
    });
    const table = element("table", row("th", ["At", "Seen", "Held against", "Outcome"]), ...rows);
    details.replaceChildren(element("p", text), rows.length ? table : "Nothing was seen.");
  }

  function show() {
    const time = Number(slider.value);
    const [pose, seen] = [poseAt(time), readingsAt(time)];
    clock.value = `${time.toFixed(2)} s`;
    describe(pose, seen);
    placeCursor();
    return Plotly.relayout(map, { shapes: shapesOf(pose, seen) });
  }

  // Not one of Plotly's shapes, as moving that would redraw every panel.
  function placeCursor() {
    const { margin, xaxis: { range: [low, high] } } = series.layout;
    const share = (Number(slider.value) - low) / (high - low);
    cursor.hidden = !(share >= 0 && share <= 1);
    cursor.style.left = `calc(${margin.l}px + ${share} * (100% - ${margin.l + margin.r}px))`;
    cursor.style.top = `${margin.t}px`;
    cursor.style.bottom = `${margin.b}px`;
  }

  // The map follows a robot that is out of sight.
  function goTo(time) {
    slider.value = time;
    const pose = poseAt(time);
    const [xs, ys] = [map.layout.xaxis.range, map.layout.yaxis.range];
    if (pose && !(xs[0] < pose.x && pose.x < xs[1] && ys[0] < pose.y && pose.y < ys[1])) {
      const round = (centre, [low, high]) => [centre - (high - low) / 2, centre + (high - low) / 2];
      Plotly.relayout(map, { "xaxis.range": round(pose.x, xs), "yaxis.range": round(pose.y, ys) });
    }
    return show();
  }

  let playing = null;
  function togglePlay() {
    clearInterval(playing);
    let before = performance.now();
    if (!playing && Number(slider.value) >= duration - 1e-3) slider.value = 0;
    playing = playing ? null : setInterval(() => {
      const time = Number(slider.value) + (performance.now() - before) / 1000;
      before = performance.now();
      goTo(Math.min(time, duration));
      if (time >= duration) togglePlay();
    }, 100);
    play.textContent = playing ? "Pause" : "Play";
  }

  slider.max = duration;
  slider.value = poses.time[0] ?? 0;
  slider.addEventListener("input", () => goTo(Number(slider.value)));
  slider.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const time = Number(slider.value);
    const next = poses.time[step < 0 ? lastBy(poses.time, time - 1e-6) : lastBy(poses.time, time) + 1];
    if (!step || next === undefined) return;
    event.preventDefault();
    goTo(next);
  });
  play.addEventListener("click", togglePlay);
  series.on("plotly_click", ({ points }) => goTo(points[0].x));
  map.on("plotly_click", ({ points: [{ customdata }] }) => customdata == null || goTo(customdata));
  // The arrow keeps its size on the screen.
  map.on("plotly_relayout", (change) => Object.keys(change).some((key) => /axis/.test(key)) && show());
  for (const link of document.querySelectorAll("button[data-time]")) {
    link.addEventListener("click", () => {
      const time = Number(link.dataset.time);
      const range = [Math.max(time - SECONDS_ROUND_A_FINDING, 0), Math.min(time + SECONDS_ROUND_A_FINDING, duration)];
      Plotly.relayout(series, { "xaxis.range": range });
      slider.closest("section").scrollIntoView();
      goTo(time);
    });
  }
  series.on("plotly_relayout", placeCursor);
  await show();
  document.body.dataset.ready = "true";
});
