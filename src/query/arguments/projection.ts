import { corrupt } from '../../../storage/errors.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { buildObject, type ChainBuilder } from '../../chain/build.js';
import type { Cursor } from '../../chain/read/cursor.js';
import type { Members } from '../../json/value/members.js';
import { setOwn } from '../../json/value/value.js';
import type { ElementChoice, ElementMatch, Projection, ProjectionNode } from './fields.js';

/** Several nodes apply to an element that is both picked by its index and searched for names. */
type Nodes = readonly ProjectionNode[];

/** Returns the index of the element that stays, if one does. */
export type ElementChooser = (match: ElementMatch, array: Cursor) => number | undefined;

interface Reader {
  readonly builder: ChainBuilder;
  readonly choose: ElementChooser | undefined;
  /** Set inside the element that `$` has chosen, where further arrays stay whole. */
  readonly isInChosen?: true;
}

/** Builds what a projection leaves of a document, and reads nothing else. Keeping paths of a scalar leaves `{}`. */
export function project(builder: ChainBuilder, root: Cursor, projection: Projection, choose?: ElementChooser): unknown {
  const reader: Reader = { builder, choose };
  if (projection.isExclusion) return remaining(reader, root, [projection], 0);
  return kept(reader, root, [projection], 0) ?? {};
}

function kept(reader: Reader, at: Cursor, nodes: Nodes, depth: number): unknown {
  const choice = choiceIn(reader, at, nodes);
  if (choice !== undefined) return chosenElements(reader, at, nodes, choice, depth);
  if (nodes.some((node) => node.isWhole)) return buildObject(reader.builder, at);
  if (at.kind === 'scalar') return undefined;
  return (at.kind === 'array' ? keptElements : keptMembers)(reader, at, nodes, deeper(at, depth));
}

function remaining(reader: Reader, at: Cursor, nodes: Nodes, depth: number): unknown {
  if (nodes.some((node) => node.isWhole && node.choice === undefined)) return undefined;
  if (nodes.some((node) => node.isWhole)) return kept(reader, at, nodes, depth);
  if (nodes.length === 0 || at.kind === 'scalar') return buildObject(reader.builder, at);
  return (at.kind === 'array' ? remainingElements : remainingMembers)(reader, at, nodes, deeper(at, depth));
}

function choiceIn({ isInChosen }: Reader, at: Cursor, nodes: Nodes): ElementChoice | undefined {
  for (const { choice } of nodes) {
    if (choice === undefined || (choice.kind === 'positional' && isInChosen)) continue;
    if (at.kind === 'array' || choice.kind === 'elemMatch') return choice;
  }
  return undefined;
}

/** The elements before and behind the chosen ones are not built. */
function chosenElements(reader: Reader, array: Cursor, nodes: Nodes, choice: ElementChoice, depth: number): unknown {
  if (array.kind !== 'array') return undefined;
  const isSlice = choice.kind === 'slice';
  const skip = isSlice ? choice.skip : reader.choose?.(choice, array);
  if (skip === undefined) return undefined;
  const start = skip < 0 ? Math.max(0, array.childCount + skip) : skip;
  const count = Math.min(isSlice ? choice.count : 1, array.childCount - start);
  const inner: Reader = { ...reader, isInChosen: true };
  const isWhole = nodes.some((node) => node.isWhole);
  const elements: unknown[] = [];
  const element = array.clone();
  for (let taken = 0; taken < count && (taken === 0 ? element.toChild(start) : element.toNext()); taken++) {
    const value = isWhole ? buildObject(reader.builder, element) : kept(inner, element, nodes, deeper(array, depth));
    if (value !== undefined) elements.push(value);
  }
  return elements;
}

function deeper(at: Cursor, depth: number): number {
  if (depth > MAX_DEPTH) throw corrupt(at.page.number, 'its links form a cycle');
  return depth + 1;
}

function childrenOf(nodes: Nodes, name: string): ProjectionNode[] {
  const children: ProjectionNode[] = [];
  for (const node of nodes) {
    const child = node.children.get(name);
    if (child !== undefined) children.push(child);
  }
  return children;
}

function namesIn(nodes: Nodes): string[] {
  return nodes.length === 1 ? [...nodes[0].children.keys()] : [...new Set(nodes.flatMap((node) => namesIn([node])))];
}

/** In the order that the document has them. */
function keptMembers(reader: Reader, object: Cursor, nodes: Nodes, depth: number): Members {
  const found: { name: string; position: number; value: unknown }[] = [];
  const member = object.clone();
  const layout = object.hasLayout ? object.layout : undefined;
  for (const name of namesIn(nodes)) {
    member.moveTo(object);
    const position = layout === undefined ? member.toName(name) : layout.positionOf(name);
    if (position < 0) continue;
    if (layout === undefined) member.toValue();
    else member.toField(position);
    found.push({ name, position, value: kept(reader, member, childrenOf(nodes, name), depth) });
  }
  const members: Members = {};
  for (const { name, value } of found.sort((left, right) => left.position - right.position)) {
    if (value !== undefined) setOwn(members, name, value);
  }
  return members;
}

function remainingMembers(reader: Reader, object: Cursor, nodes: Nodes, depth: number): Members {
  const members: Members = {};
  object.eachField((name, member) => {
    const value = remaining(reader, member, childrenOf(nodes, name), depth);
    if (value !== undefined) setOwn(members, name, value);
  });
  return members;
}

/** As in a filter, a number picks an element where the array has one, and other names are looked for in each. */
class ElementNodes {
  readonly picked = new Set<number>();
  readonly searched: ProjectionNode[] = [];

  constructor(
    private readonly nodes: Nodes,
    length: number,
  ) {
    for (const [name, child] of nodes.flatMap((node) => [...node.children])) {
      if (child.index !== undefined && child.index < length) this.picked.add(child.index);
      else this.searched.push({ isWhole: false, index: undefined, children: new Map([[name, child]]) });
    }
  }

  at(index: number): Nodes {
    return this.picked.has(index) ? [...childrenOf(this.nodes, String(index)), ...this.searched] : this.searched;
  }
}

function keptElements(reader: Reader, array: Cursor, nodes: Nodes, depth: number): unknown[] {
  const applying = new ElementNodes(nodes, array.childCount);
  const elements: unknown[] = [];
  const element = array.clone();
  const keep = (index: number): void => {
    const value = kept(reader, element, applying.at(index), depth);
    if (value !== undefined) elements.push(value);
  };
  if (applying.searched.length > 0) {
    for (let index = 0, more = element.toChild(0); more; more = element.toNext()) keep(index++);
  } else {
    for (const index of Float64Array.from(applying.picked).sort()) {
      if (element.moveTo(array).toChild(index)) keep(index);
    }
  }
  return elements;
}

function remainingElements(reader: Reader, array: Cursor, nodes: Nodes, depth: number): unknown[] {
  const applying = new ElementNodes(nodes, array.childCount);
  const elements: unknown[] = [];
  const element = array.clone();
  for (let index = 0, more = element.toChild(0); more; more = element.toNext(), index++) {
    const value = remaining(reader, element, applying.at(index), depth);
    if (value !== undefined) elements.push(value);
  }
  return elements;
}
