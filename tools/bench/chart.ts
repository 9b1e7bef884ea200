import { type Block, formatFigure, peerLabel } from './report.js';

const WIDTH = 760;
const TOP = 70;
const ROW_HEIGHT = 28;
const BAR_HEIGHT = 16;
const PLOT_LEFT = 360;
const PLOT_RIGHT = WIDTH - 60;
const MAX_TICKS = 7;

// A background of its own keeps the chart readable on light and dark pages alike.
const STYLE = `text { font: 13px system-ui, sans-serif; fill: #1f2328 }
.title { font-size: 16px; font-weight: 600 } .muted { fill: #656d76 }
.ahead { fill: #1a7f64 } .behind { fill: #c2570c } line { stroke: #d8dee4 } line.level { stroke: #656d76 }`;

function text(x: number, y: number, content: string, attributes: string = ''): string {
  const escaped = content.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

/** The headline ratios as bars that grow from 1, on a scale where twice and half as fast are equally long. */
export function drawChart(blocks: Block[]): string {
  const bars = blocks.flatMap(({ comparison: { headline, peers }, rows }) =>
    headline ? [{ headline, peer: peerLabel(peers), ratio: rows[rows.length - 1].ratio }] : [],
  );
  const doublings = bars.map(({ ratio }) => Math.log2(ratio));
  const lowest = Math.floor(Math.min(0, ...doublings));
  const highest = Math.ceil(Math.max(1, ...doublings));
  const xOf = (doubling: number): number =>
    Math.round(PLOT_LEFT + ((doubling - lowest) / (highest - lowest)) * (PLOT_RIGHT - PLOT_LEFT));
  const bottom = TOP + bars.length * ROW_HEIGHT;
  const height = bottom + 36;

  const shapes: string[] = [];
  const tickStep = Math.ceil((highest - lowest) / MAX_TICKS);
  for (let doubling = Math.ceil(lowest / tickStep) * tickStep; doubling <= highest; doubling += tickStep) {
    const x = xOf(doubling);
    shapes.push(
      `<line x1="${x}" y1="${TOP - 4}" x2="${x}" y2="${bottom}"${doubling === 0 ? ' class="level"' : ''}/>`,
      text(x, bottom + 18, `${2 ** doubling}×`, 'class="muted" text-anchor="middle"'),
    );
  }
  bars.forEach(({ headline, peer, ratio }, index) => {
    const y = TOP + index * ROW_HEIGHT + 4;
    const [left, right] = [xOf(Math.min(0, doublings[index])), xOf(Math.max(0, doublings[index]))];
    shapes.push(
      text(20, y + 13, headline),
      text(PLOT_LEFT - 12, y + 13, peer, 'class="muted" text-anchor="end"'),
      `<rect x="${left}" y="${y}" width="${right - left}" height="${BAR_HEIGHT}" class="${ratio < 1 ? 'behind' : 'ahead'}"/>`,
      text(right + 6, y + 13, `${formatFigure(ratio)}×`),
    );
  });
  const title = 'How many times as fast pagechain is';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title><style>${STYLE}</style>`,
    `<rect width="${WIDTH}" height="${height}" rx="6" fill="#fff"/>`,
    text(20, 30, title, 'class="title"'),
    text(20, 50, 'Geometric means over the data sets, on a logarithmic scale', 'class="muted"'),
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
