import { type Comparison, OURS, type Sample, type Topic, topics } from './targets.js';

export interface Row {
  subject: string;
  ours?: number;
  peer: string;
  theirs?: number;
  ratio: number;
  target?: number;
  isMet?: boolean;
}

/** One comparison of one topic. Its last row sums it up, where there is anything to sum up. */
export interface Block {
  topic: Topic;
  comparison: Comparison;
  rows: Row[];
}

function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export function peerLabel(peers: string[]): string {
  if (peers.length === 1) return peers[0];
  const products = new Set(peers.map((peer) => peer.split(' ')[0]));
  return `best of ${[...products].join(', ')}`;
}

export function compare(samples: Sample[]): Block[] {
  return Object.entries<Topic>(topics).flatMap(([name, topic]) => {
    const own = samples.filter((sample) => sample.topic === name);
    if (own.length === 0) return [];
    return topic.comparisons.map((comparison) => ({ topic, comparison, rows: rowsOf(topic, comparison, own) }));
  });
}

function rowsOf({ isShare }: Topic, { peers, mean, each }: Comparison, samples: Sample[]): Row[] {
  const judged = (ratio: number, target: number | undefined) =>
    target === undefined ? { ratio } : { ratio, target, isMet: isShare ? ratio <= target : ratio >= target };
  const rows = samples.map(({ subject, figures }): Row => {
    const [peer] = peers.toSorted((a, b) => figures[a] - figures[b]);
    const [ours, theirs] = [figures[OURS], figures[peer]];
    return { subject, ours, peer, theirs, ...judged(isShare ? ours / theirs : theirs / ours, each) };
  });
  if (mean === undefined && (each !== undefined || rows.length === 1)) return rows;
  const overall = geometricMean(rows.map((row) => row.ratio));
  const worst = Math[isShare ? 'max' : 'min'](...rows.map((row) => row.ratio));
  return [
    ...rows,
    { subject: 'worst', peer: peerLabel(peers), ratio: worst },
    { subject: 'geometric mean', peer: peerLabel(peers), ...judged(overall, mean) },
  ];
}

export function formatFigure(value: number | undefined): string {
  if (value === undefined) return '';
  return value >= 100 ? Math.round(value).toLocaleString('en') : value.toPrecision(3);
}

function formatLine([subject, ours, peer, theirs, ratio, target]: string[]): string {
  const cells = [subject.padEnd(20), ours.padStart(9), peer.padEnd(23), theirs.padStart(9), ratio.padStart(7), target];
  return `  ${cells.join('  ')}`.trimEnd();
}

export function formatTable(blocks: Block[]): string {
  const lines = blocks.flatMap(({ topic, rows }, index) => {
    const body = rows.map(({ subject, ours, peer, theirs, ratio, target, isMet }) => {
      const verdict = target === undefined ? '' : `${topic.isShare ? '≤' : '≥'} ${target} ${isMet ? 'met' : 'MISSED'}`;
      return formatLine([subject, formatFigure(ours), peer, formatFigure(theirs), formatFigure(ratio), verdict]);
    });
    if (blocks[index - 1]?.topic === topic) return body;
    const title = `${topic.title} (${topic.unit}; a ${topic.isShare ? 'lower' : 'higher'} ratio is better)`;
    return ['', title, formatLine(['', OURS, 'against', '', 'ratio', 'target']), ...body];
  });
  const judged = blocks.flatMap(({ rows }) => rows.filter((row) => row.target !== undefined));
  return [...lines, '', `${judged.filter((row) => row.isMet).length} of ${judged.length} targets met`].join('\n');
}
