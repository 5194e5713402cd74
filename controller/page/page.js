'use strict';

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const palette = ['#d55e00', '#8c8c8c', '#0072b2', '#009e73', '#cc79a7', '#c98500', '#1d2430', '#56b4e9'];

function pairs(numbers) {
  return Array.from({length: numbers.length / 2}, (_, index) => ({x: numbers[2 * index], y: numbers[2 * index + 1]}));
}

function dataset(series, spec) {
  const colour = palette[series.colour % palette.length];
  const isPoints = series.style === 'points';
  const data = pairs(series.points).map(({x, y}) => ({x, y: spec.y.logarithmic && !(y > 0) ? null : y}));
  return {
    label: series.name,
    data,
    showLine: !isPoints,
    borderColor: colour,
    backgroundColor: isPoints && data.length > 300 ? colour + '66' : colour,
    borderWidth: isPoints ? 0 : 1.5,
    borderDash: series.style === 'dashed' ? [5, 4] : [],
    pointRadius: data.length <= 20 && series.style !== 'dashed' ? 3 : (isPoints ? 1.5 : 0),
  };
}

function shortNumber(value) {
  const size = Math.abs(value);
  return size !== 0 && (size >= 1e6 || size < 1e-4) ? Number(value.toPrecision(3)).toExponential() : String(Number(value.toPrecision(5)));
}

// Multiples of 1, 2 or 5 times a power of ten. Chart.js would count from the end of an axis that fits its data.
function roundTicks({min, max, width, height}, isX) {
  const rough = (max - min) / Math.max(5, isX ? width / 80 : height / 50);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const first = Math.ceil(min / step);
  return Array.from({length: Math.floor(max / step) - first + 1}, (_, index) => ({value: (first + index) * step}));
}

function scale(axis, isX) {
  return {
    type: axis.logarithmic ? 'logarithmic' : 'linear',
    bounds: isX ? 'data' : 'ticks',
    ...(axis.range[0] < axis.range[1] ? {min: axis.range[0], max: axis.range[1]} : {}),
    title: {display: true, text: axis.label},
    grid: {color: '#eceff3'},
    ticks: {callback: shortNumber, maxRotation: 0},
    afterBuildTicks(built) {
      const decades = built.ticks.filter(tick => Number.isInteger(Number(Math.log10(tick.value).toFixed(9))));
      if (!axis.logarithmic) built.ticks = roundTicks(built, isX);
      else if (decades.length >= 2) built.ticks = decades;
    },
  };
}

// Widens whichever axis is the tighter, once the plot's size in pixels is known.
function matchScales(chart, spec) {
  const points = spec.series.flatMap(series => pairs(series.points));
  const extent = key => points.reduce(([low, high], point) => [Math.min(low, point[key]), Math.max(high, point[key])], [Infinity, -Infinity]);
  const [x, y] = [extent('x'), extent('y')];
  for (let pass = 0; pass < 2; ++pass) {
    const {width, height} = chart.chartArea;
    const perPixel = 1.05 * Math.max((x[1] - x[0]) / width, (y[1] - y[0]) / height);
    for (const [options, [low, high], pixels] of [[chart.options.scales.x, x, width], [chart.options.scales.y, y, height]]) {
      options.min = (low + high - perPixel * pixels) / 2;
      options.max = (low + high + perPixel * pixels) / 2;
    }
    chart.update();
  }
}

function shading(spec) {
  return {
    id: 'shading',
    beforeDatasetsDraw({ctx, chartArea: area, scales}) {
      ctx.save();
      ctx.beginPath();
      ctx.rect(area.left, area.top, area.width, area.height);
      ctx.clip();
      ctx.font = `9px ${Chart.defaults.font.family}`;
      ctx.textBaseline = 'middle';
      for (const span of spec.shaded) {
        const [from, to] = [span.from, span.to].map(value => scales[span.along].getPixelForValue(value));
        ctx.fillStyle = '#d55e001c';
        if (span.along === 'x') ctx.fillRect(from, area.top, Math.max(1.5, to - from), area.height);
        else ctx.fillRect(area.left, to, area.width, from - to);
        ctx.save();
        ctx.fillStyle = '#9c5a2a';
        ctx.translate(...(span.along === 'x' ? [(from + to) / 2, area.top] : [area.left, (from + to) / 2]));
        ctx.rotate(span.along === 'x' ? Math.PI / 2 : 0);
        ctx.fillText(span.label, 4, 0);
        ctx.restore();
      }
      ctx.restore();
    },
  };
}

function draw(canvas) {
  const spec = JSON.parse(canvas.dataset.chart);
  const legend = {display: spec.series.some(series => series.name), labels: {boxWidth: 14, boxHeight: 2, filter: item => item.text}};
  const chart = new Chart(canvas, {
    type: 'scatter',
    data: {datasets: spec.series.map(series => dataset(series, spec))},
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: {mode: 'nearest', intersect: false},
      scales: {x: scale(spec.x, true), y: scale(spec.y, false)},
      plugins: {legend, tooltip: {callbacks: {label: item => `${item.dataset.label} ${shortNumber(item.parsed.x)}, ${shortNumber(item.parsed.y)}`}}},
    },
    plugins: [shading(spec)],
  });
  if (spec.toScale) matchScales(chart, spec);
}

Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.font.size = 11;
Chart.defaults.color = '#5d6878';
function drawAll() {
  Object.values(Chart.instances).forEach(chart => chart.destroy());
  document.querySelectorAll('canvas[data-chart]').forEach(draw);
  document.body.dataset.drawn = Object.keys(Chart.instances).length;
}

// Asks again only once an answer has been drawn, so a slow browser simply sees fewer sets.
async function follow(main) {
  try {
    const html = await (await fetch('live')).text();
    const scrolled = window.scrollY;
    main.innerHTML = html;
    drawAll();
    window.scrollTo(0, scrolled);
    document.body.dataset.refreshed = Number(document.body.dataset.refreshed ?? 0) + 1;
    setTimeout(follow, 700, main);
  } catch {
    main.querySelector('.banner strong').textContent = 'ENDED';
    main.querySelector('.banner span').textContent += ' That was the last seen; report.html is in the run\'s folder.';
  }
}

drawAll();
const live = document.querySelector('main[data-live]');
if (live) setTimeout(follow, 700, live);
