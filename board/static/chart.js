// Draws the series' figure, fits its height to the days in view, and keeps the zoom in the address.
const holder = document.getElementById("figure");
const { figure, days } = JSON.parse(document.getElementById("figure-data").textContent);
const DAY = 86400000;

function heightFor([from, to]) {
  let top = 1;
  for (const trace of holder.data ?? figure.data) {
    if (trace.yaxis || trace.visible === "legendonly" || trace.name === "usual band") continue;
    const values = trace.y.filter((y, at) => y !== null && trace.x[at] >= from && trace.x[at] <= to);
    // A wide limit, as around a holiday, must not flatten the counts.
    const share = trace.name === "red threshold" ? 0.9 : 1;
    top = Math.max(top, values.sort((a, b) => a - b)[Math.ceil(share * values.length) - 1] ?? 0);
  }
  return [0, 1.08 * top];
}

function zoomed(address, [from, to]) {
  const url = new URL(address);
  url.searchParams.set("from", from);
  url.searchParams.set("to", to);
  return url;
}

const inView = () => holder.layout.xaxis.range.map((edge) => String(edge).slice(0, 10));
const fit = () => Plotly.relayout(holder, { "yaxis.range": heightFor(inView()) });
const [start, end] = days.map(Date.parse);
const margin = Math.max((end - start) / 80, DAY / 2);

figure.layout.xaxis.range = [start - margin, end + margin].map((time) => new Date(time).toISOString());
const { x: all } = figure.data.find((trace) => trace.name === "count") ?? { x: days };
Object.assign(figure.layout.xaxis.rangeslider, { autorange: false, range: [all[0], all.at(-1)] });
figure.layout.yaxis.range = heightFor(days);
// A finger that drags over the chart scrolls the page. The slider below it still zooms.
figure.layout.dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
if (holder.clientWidth < 600) {
  Object.assign(figure.layout.legend, { font: { size: 10 }, itemwidth: 30 });
  delete figure.layout.yaxis.title;
}

Plotly.newPlot(holder, figure.data, figure.layout, { responsive: true, displayModeBar: false });
holder.on("plotly_restyle", fit);
holder.on("plotly_relayout", (change) => {
  if (!Object.keys(change).some((name) => name.startsWith("xaxis."))) return;
  history.replaceState(null, "", zoomed(location.href, inView()));
  for (const link of document.querySelectorAll("a[data-keeps-zoom]")) link.href = zoomed(link.href, inView());
  fit();
});
