// $setWindowFields sorts its input, and then spools one partition at a time. Each output reads that spool at its own
// pace, so a partition may be larger than memory.
import { isMembers } from '../../../json/value/members.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { Spool } from '../../../spill/spool.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues } from '../../../values/order.js';
import { sizeOf } from '../../../values/size.js';
import { namesAt } from '../../arguments/operand.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import type { Sink, Stage, StageContext } from '../run/stage.js';
import { withField } from '../stages/reshaping.js';
import { parseOrdering } from '../stages/selection.js';
import type { Item } from './frame.js';
import { parseWindowFunction } from './functions.js';

export function parseSetWindowFields(operand: unknown, place: ErrorLocation, { scope, space }: StageContext): Stage {
  const { partitionBy = null, sortBy, output } = namedOperands(operand, place, ['output'], ['partitionBy', 'sortBy']);
  const [partitionPlace, outputPlace] = [place.under('partitionBy'), place.under('output')];
  const partition = compileExpression(partitionBy, partitionPlace, scope);
  const ordering = sortBy === undefined ? undefined : parseOrdering(sortBy, place.under('sortBy'), scope.collation);
  if (!isMembers(output)) throw outputPlace.refuse("this must be an object such as { total: { $sum: '$price' } }");
  const outputs = namesAt(output, outputPlace).map((path) => ({
    names: parseFieldPath(path, outputPlace.under(path)),
    path,
    ...parseWindowFunction(output[path], outputPlace.under(path), scope, ordering),
  }));
  for (const { names, path } of outputs) {
    if (outputs.some((other) => other.path !== path && other.names.every((name, depth) => name === names[depth]))) {
      throw outputPlace.under(path).refuse('this path lies inside another output. Keep one of the two');
    }
  }
  const comparePartitions = (left: Item, right: Item): number => compareValues(left[2], right[2], scope.collation);
  const compare = (left: Item, right: Item): number =>
    comparePartitions(left, right) || (ordering?.compare(left[3], right[3]) ?? 0);

  function itemOf(row: Row): Item {
    const key = partition.evaluate(row) ?? null;
    if (Array.isArray(key)) throw partitionPlace.refuse('an array cannot name a partition. Put $unwind before this');
    return [row.value, row.oid, key, ordering?.valuesOf(row) ?? [], outputs.map(({ evaluate }) => evaluate(row))];
  }

  /** Returns whether `next` wants more. */
  function emit(items: Spool<Item>, next: Sink): boolean {
    const columns = outputs.map(({ open }, index) => open(items, index));
    const row = new Row();
    let position = 0;
    try {
      for (const item of items) {
        let [value] = item;
        for (let index = 0; index < outputs.length; index++) {
          value = withField(value, outputs[index].names, columns[index](item, position));
        }
        if (!next.push(row.hold(value, item[1]))) return false;
        position++;
      }
      return true;
    } finally {
      items.close();
    }
  }

  function emitAll(sorted: Iterable<Item>, next: Sink): void {
    let items = new Spool<Item>(space);
    let previous: Item | undefined;
    for (const item of sorted) {
      if (previous !== undefined && comparePartitions(previous, item) !== 0) {
        if (!emit(items, next)) return;
        items = new Spool<Item>(space);
      }
      items.add(item);
      previous = item;
    }
    emit(items, next);
  }

  return {
    name: '$setWindowFields',
    plan: (needed) => ({
      reads: FieldSet.union([partition, ...outputs].map(({ reads }) => reads)),
      copies: FieldSet.union([needed, ordering?.needs ?? FieldSet.NONE]),
      open(next) {
        const sorter = new ExternalSorter<Item>(space, compare, sizeOf);
        return {
          push(row) {
            sorter.add(itemOf(row));
            return true;
          },
          end() {
            emitAll(sorter.sorted(), next);
            sorter.close();
            next.end();
          },
        };
      },
    }),
  };
}
