import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { isObject } from '../../../values/order.js';
import { compileExpression } from '../../expression/compile.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import { Variable } from '../../expression/core/scope.js';
import { describeValue } from '../../expression/core/types.js';
import { type Stage, type StageContext, streaming } from '../run/stage.js';

export function parseRedact(operand: unknown, place: ErrorLocation, { scope }: StageContext): Stage {
  // Paths start at the object that is being judged, so the whole document needs a variable.
  const root = new Variable();
  const verdicts = ['KEEP', 'PRUNE', 'DESCEND'].map((name) => [name, new Variable(name.toLowerCase())] as const);
  const { evaluate, reads } = compileExpression(operand, place, scope.with([['ROOT', root], ...verdicts]));
  const judged = new Row();
  /** Returns `undefined` for what is pruned. */
  const redact = (value: unknown, oid: number): unknown => {
    if (Array.isArray(value)) return value.map((each) => redact(each, oid)).filter((each) => each !== undefined);
    if (!isObject(value)) return value;
    const verdict = evaluate(judged.hold(value, oid));
    if (verdict === 'keep') return value;
    if (verdict === 'prune') return undefined;
    if (verdict !== 'descend') {
      throw place.refuse(`this must give $$KEEP, $$PRUNE or $$DESCEND, but it gives ${describeValue(verdict)}`);
    }
    const kept: Members = {};
    for (const name of Object.keys(value)) {
      const field = redact(value[name], oid);
      if (field !== undefined) setOwn(kept, name, field);
    }
    return kept;
  };
  return {
    name: '$redact',
    plan: (needed) => ({
      reads: FieldSet.NONE,
      copies: root.useCount > 0 ? FieldSet.ALL : atEachLevel(needed, reads),
      open(next) {
        const result = new Row();
        return streaming(next, ({ value, oid }) => {
          root.value = value;
          const kept = redact(value, oid);
          return kept === undefined || next.push(result.hold(kept, oid));
        });
      },
    }),
  };
}

/** Each object that is needed must be judged, so `reads` is needed of it too. */
function atEachLevel(needed: FieldSet, reads: FieldSet): FieldSet {
  if (needed.hasOthers) return FieldSet.ALL;
  const all = FieldSet.union([needed, reads]);
  // What only the expression reads is judged as well, and must be whole for that.
  const named = Array.from(all.named.keys(), (name): [string, FieldSet] => [
    name,
    reads.field(name) === undefined ? atEachLevel(needed.field(name) ?? FieldSet.NONE, reads) : FieldSet.ALL,
  ]);
  return all.hasOthers ? FieldSet.ALL : FieldSet.of(false, named);
}
