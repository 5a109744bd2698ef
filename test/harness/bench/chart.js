const { figure } = require('./report');
const { ROWS } = require('./targets');

const PANELS = ['insert', 'update', 'get', 'scan', 'unique', 'top', 'insertMany', 'open', 'stall'];
const COLUMNS = 3;
const PANEL = { width: 300, height: 190, label: 92, bar: 140, row: 17 };

function panel(row, stores) {
  const bars = Object.entries(stores)
    .filter(([name, results]) => name !== 'release' && results[row] !== undefined)
    .map(([name, results]) => [name, results[row]]);
  bars.sort((a, b) => a[1] - b[1]);
  // The stores differ by up to five orders of magnitude.
  const low = Math.log10(bars[0][1]) - 0.5;
  const high = Math.log10(bars.at(-1)[1]);
  const lines = bars.map(([name, value], i) => {
    const y = 26 + i * PANEL.row;
    const width = Math.round((PANEL.bar * (Math.log10(value) - low)) / (high - low));
    return `<text x="${PANEL.label - 6}" y="${y + 10}" text-anchor="end">${name}</text>
<rect x="${PANEL.label}" y="${y}" width="${width}" height="12" fill="${name === 'daybookdb' ? '#1a66c2' : '#b4bcc6'}"/>
<text x="${PANEL.label + width + 5}" y="${y + 10}">${figure(value)}</text>`;
  });
  return `<text y="14" font-size="13" font-weight="bold">${ROWS[row].join(', ')}</text>\n${lines.join('\n')}`;
}

/** An SVG with a bar chart for each operation. */
function chart(stores) {
  const width = COLUMNS * PANEL.width + 20;
  const height = Math.ceil(PANELS.length / COLUMNS) * PANEL.height + 44;
  const panels = PANELS.map((row, i) => {
    const place = `${14 + (i % COLUMNS) * PANEL.width} ${40 + Math.floor(i / COLUMNS) * PANEL.height}`;
    return `<g transform="translate(${place})">\n${panel(row, stores)}\n</g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#1c2430">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="14" y="22" font-size="13">100,000 documents. Shorter is better; each scale is logarithmic.</text>
${panels.join('\n')}
</svg>
`;
}

module.exports = { chart };
