// An update that is a pipeline. The stages compute a new value from the old one, and only the fields that differ are
// written. A pipeline of $set and $unset stages also reads no fields but those that it names.
import { isIdentical } from '../../json/value/equal.js';
import { isMembers, type Members } from '../../json/value/members.js';
import { setOwn } from '../../json/value/value.js';
import { locate } from '../../pointer/edit.js';
import { type Token, tokenOf } from '../../pointer/token.js';
import type { Tree } from '../../pointer/tree.js';
import type { ErrorLocation } from '../../values/error-location.js';
import { type Collation, Rank, rankOf } from '../../values/order.js';
import { oidName } from '../../values/path.js';
import { checkSize, namesAt, undefinedAt } from '../arguments/operand.js';
import { unknownName } from '../expression/core/call.js';
import { parseFieldPath } from '../expression/core/field-path.js';
import { FieldSet } from '../expression/core/field-set.js';
import { Row } from '../expression/core/row.js';
import { Scope } from '../expression/core/scope.js';
import { eachLeaf } from '../reshape/projection.js';
import { RESHAPES, type Reshape } from '../reshape/reshape.js';

export class UpdatePipeline {
  private readonly stages: Reshape[] = [];
  /** The parts of a document that the stages read or may change. */
  private touched = FieldSet.NONE;

  constructor(stages: readonly unknown[], place: ErrorLocation, collation: Collation) {
    if (stages.length === 0) throw place.refuse('the pipeline is empty. Give it a stage, such as { $set: { … } }');
    checkSize(stages, place);
    const scope = new Scope(collation);
    for (const [index, stage] of stages.entries()) this.add(stage, place.under(index), scope);
  }

  apply(value: unknown, oid: number): unknown {
    const row = new Row(value, oid);
    for (const stage of this.stages) row.value = stage.apply(row);
    return row.value;
  }

  /** Returns whether the document changed. */
  edit<Node>(tree: Tree<Node>, oid: number): boolean {
    const old = readPart(tree, tree.root(), this.touched);
    return writeDifference(tree, [], old, this.apply(old, oid));
  }

  private add(stage: unknown, outer: ErrorLocation, scope: Scope): void {
    if (!isMembers(stage) || namesAt(stage, outer).length !== 1) {
      throw outer.refuse('a stage must be an object with one field, such as { $set: { … } }');
    }
    const [[name, operand]] = Object.entries(stage);
    const place = outer.under(name);
    const compile = RESHAPES.get(name);
    if (compile === undefined) throw unknownName('update stage', name, RESHAPES.keys(), place);
    if (operand === undefined) throw undefinedAt(place);
    const reshape = compile(operand, place, scope);
    if (reshape.setsOid && !name.startsWith('$replace'))
      throw place.under(oidName()).refuse('an oid cannot be changed');
    this.stages.push(reshape);
    this.touched = FieldSet.union([this.touched, reshape.reads, ...writtenBy(name, operand, place)]);
  }
}

function writtenBy(stage: string, operand: unknown, place: ErrorLocation): FieldSet[] {
  if (stage === '$unset') return [operand].flat().map((path) => FieldSet.at(parseFieldPath(path, place)));
  if (stage !== '$set' && stage !== '$addFields') return [FieldSet.ALL];
  const sets: FieldSet[] = [];
  eachLeaf(operand as Members, place, (names) => sets.push(FieldSet.at(names)));
  return sets;
}

/** Only objects are read in part, because an array that differs is written whole. */
function readPart<Node>(tree: Tree<Node>, node: Node, wanted: FieldSet): unknown {
  if (wanted.hasOthers || tree.kind(node) !== 'object') return tree.read(node);
  const part: Members = {};
  for (const [name, inner] of wanted.named) {
    const field = tree.member(node, name);
    if (field !== undefined && inner !== undefined) setOwn(part, name, readPart(tree, field, inner));
  }
  return part;
}

/** Turns the value at `tokens` from `old` into `value`. Fields that `old` does not show stay as they are. */
function writeDifference<Node>(tree: Tree<Node>, tokens: readonly Token[], old: unknown, value: unknown): boolean {
  if (Object.is(old, value)) return false;
  if (rankOf(old) === Rank.Object && rankOf(value) === Rank.Object) {
    return writeFields(tree, tokens, old as Members, value as Members);
  }
  if (isIdentical(old, value)) return false;
  if (tokens.length === 0) tree.replaceRoot(value);
  else tree.setMember(locate(tree, { tokens }, tokens.length - 1) as Node, tokens[tokens.length - 1].name, value);
  return true;
}

function writeFields<Node>(tree: Tree<Node>, tokens: readonly Token[], old: Members, value: Members): boolean {
  const object = (): Node => locate(tree, { tokens }) as Node;
  const staying = namesInPlace(old, value);
  const leaving = Object.keys(old).filter((name) => !staying.has(name));
  for (const name of leaving) tree.removeMember(object(), name);
  let isChanged = leaving.length > 0;
  for (const [name, field] of Object.entries(value)) {
    if (!staying.has(name)) tree.setMember(object(), name, field);
    if (!staying.has(name) || writeDifference(tree, [...tokens, tokenOf(name)], old[name], field)) isChanged = true;
  }
  return isChanged;
}

/** A new field goes to the end, so the fields that can stay are the first ones of `value` that are in their old order. */
function namesInPlace(old: Members, value: Members): Set<string> {
  const positions = new Map(Object.keys(old).map((name, position) => [name, position]));
  const names = new Set<string>();
  let last = -1;
  for (const name of Object.keys(value)) {
    const position = positions.get(name) ?? -1;
    // JavaScript lists names that are array indexes first, wherever they are stored.
    if (position < 0 && tokenOf(name).index !== undefined) continue;
    if (position <= last) break;
    names.add(name);
    last = position;
  }
  return names;
}
