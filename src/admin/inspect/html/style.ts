import { html } from './markup.js';

/** The drawing beside the table of records counts on it. */
export const ROW_HEIGHT = 26;

export const STYLE = html`<style>
  :root { color-scheme: light dark; --back: #f5f6f8; --card: #fff; --ink: #1b2230; --faint: #5d6779; --line: #e2e5eb;
    --next: #2563c9; --child: #8a93a5; --away: #c2570c; --box: #2563c9; --text: #17845a; --number: #8a45c2; }
  @media (prefers-color-scheme: dark) {
    :root { --back: #11141a; --card: #1a1f28; --ink: #e4e8ef; --faint: #9aa4b5; --line: #2c3340;
      --next: #6ea4ff; --away: #f59a52; --box: #6ea4ff; --text: #52c998; --number: #c394f0; }
  }
  * { box-sizing: border-box; }
  body { max-width: 1120px; margin: 0 auto; padding: 28px 20px; background: var(--back); color: var(--ink);
    font: 14px/1.5 system-ui, "Liberation Sans", sans-serif; }
  h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere; }
  h2 { margin: 0; font-size: 16px; overflow-wrap: anywhere; }
  p { margin: 2px 0 14px; color: var(--faint); }
  section, dl div { padding: 16px 20px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
  section { margin-top: 14px; }
  section > :last-child { margin-bottom: 0; }
  dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 14px; margin: 0; }
  dl div { padding: 10px 20px; }
  dt { color: var(--faint); }
  dd { margin: 0; font-size: 22px; font-weight: 600; white-space: nowrap; }
  .scroll { position: relative; overflow-x: auto; margin-bottom: 10px; }
  table { width: 100%; border-spacing: 0; white-space: nowrap; }
  th, td { height: ${ROW_HEIGHT}px; padding: 0 18px 0 0; line-height: 20px; text-align: left; unicode-bidi: isolate; }
  th { color: var(--faint); font-weight: 500; box-shadow: inset 0 -1px var(--line); }
  td { font: 12.5px/20px ui-monospace, "Liberation Mono", monospace; white-space: pre; }
  th:last-child, td:last-child { width: 100%; padding: 0; }
  td.wrap { white-space: pre-wrap; min-width: 260px; }
  tbody tr:hover, tr:target { background: color-mix(in srgb, var(--next) 12%, transparent); }
  .right { text-align: right; }
  .faint { color: var(--faint); }
  .bar { width: 110px; height: 8px; border-radius: 4px; background: var(--line); overflow: hidden; }
  .bar div { height: 100%; background: var(--next); }
  .legend { display: flex; flex-wrap: wrap; gap: 4px 18px; margin: 12px 0; padding: 0; list-style: none; }
  .legend i { display: inline-block; width: 11px; height: 11px; margin-right: 6px; border-radius: 3px;
    background: currentColor; vertical-align: -1px; }
  .legend .link { width: 18px; height: 3px; vertical-align: 3px; }
  .map { display: grid; grid-template-columns: repeat(auto-fill, minmax(var(--cell), 1fr)); gap: 3px; }
  .map i { aspect-ratio: 1; border-radius: 3px;
    background: linear-gradient(0deg, currentColor var(--fill), color-mix(in srgb, currentColor 22%, transparent) 0); }
  .map i:hover { outline: 2px solid var(--ink); }
  .data { color: #3b7ddd; } .index { color: #23a573; } .directory { color: #e9a21b; } .meta { color: #a262d6; }
  .spaceMap { color: #2bb5c9; } .header { color: #66728a; } .free { color: #a5adbb; } .damaged { color: #e0343c; }
  .next { color: var(--next); } .child { color: var(--child); } .away { color: var(--away); }
  .box { color: var(--box); } .text { color: var(--text); } .number { color: var(--number); }
  .plain { color: var(--faint); }
  .links { position: absolute; top: ${ROW_HEIGHT}px; left: 0; pointer-events: none; }
  .strip { display: block; width: 100%; min-width: 760px; }
  path { fill: none; stroke: currentColor; stroke-width: 1.5; }
  path.away { stroke-dasharray: 3 2; }
  marker path, circle, rect { fill: currentColor; stroke: none; }
  rect { fill-opacity: .16; stroke: currentColor; stroke-width: 1; }
  a:hover rect { fill-opacity: .4; }
  text { fill: var(--ink); font: 11px ui-monospace, "Liberation Mono", monospace; text-anchor: middle; }
</style>`;
