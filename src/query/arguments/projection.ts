import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { Tag } from '../../../storage/record.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Members } from '../../json/value/members.js';
import { setOwn } from '../../json/value/value.js';
import type { QueryPath } from '../../values/path.js';

/** The paths to keep, as a tree. */
export interface Projection {
  isWhole: boolean;
  /** The token that leads here, as an array index. */
  readonly index: number | undefined;
  readonly children: Map<string, Projection>;
}

export function projectionOf(paths: readonly QueryPath[]): Projection {
  const root: Projection = { isWhole: false, index: undefined, children: new Map() };
  for (const { tokens } of paths) {
    let node = root;
    for (const { name, index } of tokens) {
      const child = node.children.get(name) ?? { isWhole: false, index, children: new Map() };
      node.children.set(name, child);
      node = child;
    }
    node.isWhole = true;
  }
  return root;
}

/** Builds what a projection keeps of a document. Of a scalar that is nothing, which comes out as an empty object. */
export function project(builder: ChainBuilder, root: Cursor, projection: Projection): unknown {
  return kept(builder, root, [projection], 0) ?? {};
}

/** Several nodes apply to an element that is both picked by its index and searched for names. */
function kept(builder: ChainBuilder, at: Cursor, nodes: readonly Projection[], depth: number): unknown {
  if (nodes.some((node) => node.isWhole)) return buildObject(builder, at);
  if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
  if (at.kind === 'scalar') return undefined;
  return (at.kind === 'array' ? keptElements : keptMembers)(builder, at, nodes, depth + 1);
}

function childrenOf(nodes: readonly Projection[], name: string): Projection[] {
  return nodes.map((node) => node.children.get(name)).filter((child) => child !== undefined);
}

function namesIn(nodes: readonly Projection[]): string[] {
  return nodes.length === 1 ? [...nodes[0].children.keys()] : [...new Set(nodes.flatMap((node) => namesIn([node])))];
}

/** In the order that the document has them. */
function keptMembers(builder: ChainBuilder, object: Cursor, nodes: readonly Projection[], depth: number): Members {
  const found: { name: string; position: number; value: unknown }[] = [];
  const member = object.clone();
  const layout = object.tag === Tag.Object ? object.layout : undefined;
  for (const name of namesIn(nodes)) {
    member.moveTo(object);
    const position = layout === undefined ? member.toName(name) : layout.positionOf(name);
    if (position < 0) continue;
    if (layout === undefined) member.toValue();
    else member.toField(position);
    found.push({ name, position, value: kept(builder, member, childrenOf(nodes, name), depth) });
  }
  const members: Members = {};
  for (const { name, value } of found.sort((left, right) => left.position - right.position)) {
    if (value !== undefined) setOwn(members, name, value);
  }
  return members;
}

/** As in a filter, a number picks an element where the array has one, and other names are looked for in each. */
function keptElements(builder: ChainBuilder, array: Cursor, nodes: readonly Projection[], depth: number): unknown[] {
  const length = array.childCount;
  const picks = ({ index }: Projection): boolean => index !== undefined && index < length;
  const children = nodes.flatMap((node) => [...node.children]);
  const picked = new Set(children.filter(([, child]) => picks(child)).map(([, child]) => child.index as number));
  const searched: Projection[] = children
    .filter(([, child]) => !picks(child))
    .map((entry) => ({ isWhole: false, index: undefined, children: new Map([entry]) }));
  const elements: unknown[] = [];
  const element = array.clone();
  const keep = (index: number): void => {
    const applying = picked.has(index) ? [...childrenOf(nodes, String(index)), ...searched] : searched;
    const value = kept(builder, element, applying, depth);
    if (value !== undefined) elements.push(value);
  };
  if (searched.length > 0) {
    for (let index = 0, more = element.toChild(0); more; more = element.toNext()) keep(index++);
  } else {
    for (const index of Float64Array.from(picked).sort()) if (element.moveTo(array).toChild(index)) keep(index);
  }
  return elements;
}
