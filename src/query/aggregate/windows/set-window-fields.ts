// $setWindowFields takes one sorted partition at a time. Each output reads the partition at its own pace.
// A stored document waits as its oid, and is read when its partition comes, so that only one partition is ever built.

import type { Directory } from '../../../../storage/directory/directory.js';
import { Cursor } from '../../../chain/read/cursor.js';
import { isMembers } from '../../../json/value/members.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import { Spool } from '../../../spill/spool.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { sizeOf } from '../../../values/size.js';
import { namesAt } from '../../arguments/operand.js';
import { Batch, USUAL_BATCH_SIZE } from '../../execute/batch.js';
import { compileExpression } from '../../expression/compile.js';
import { namedOperands } from '../../expression/core/call.js';
import { parseFieldPath } from '../../expression/core/field-path.js';
import { FieldReader } from '../../expression/core/field-reader.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { Row } from '../../expression/core/row.js';
import type { Sink, Stage, StageContext } from '../run/stage.js';
import { withField } from '../stages/reshaping.js';
import { parseOrdering } from '../stages/selection.js';
import type { Item } from './frame.js';
import { parseWindowFunction } from './functions.js';
import { Partitions } from './partitions.js';

export function parseSetWindowFields(
  operand: unknown,
  place: ErrorLocation,
  { scope, space, documents }: StageContext,
): Stage {
  const { partitionBy = null, sortBy, output } = namedOperands(operand, place, ['output'], ['partitionBy', 'sortBy']);
  const [partitionPlace, outputPlace] = [place.under('partitionBy'), place.under('output')];
  const partition = compileExpression(partitionBy, partitionPlace, scope);
  const ordering = sortBy === undefined ? undefined : parseOrdering(sortBy, place.under('sortBy'), scope);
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
  const firstInput = ordering?.keys.length ?? 0;
  const valueAt = firstInput + outputs.length;

  function itemOf(row: Row, value: unknown): Item {
    const item = ordering?.valuesOf(row, outputs.length + 2) ?? [];
    for (let index = 0; index < outputs.length; index++) item[firstInput + index] = outputs[index].evaluate(row);
    item[valueAt] = value;
    item[valueAt + 1] = row.oid;
    return item;
  }

  /** Returns whether `next` wants more. */
  function emit(items: Iterable<Item>, next: Sink): boolean {
    const columns = outputs.map(({ open }, index) => open(items, firstInput + index));
    const row = new Row();
    let position = 0;
    for (const item of items) {
      let value = item[valueAt];
      for (let index = 0; index < outputs.length; index++) {
        value = withField(value, outputs[index].names, columns[index](item, position));
      }
      if (!next.push(row.hold(value, item[valueAt + 1] as number))) return false;
      position++;
    }
    return true;
  }

  function open(needed: FieldSet, next: Sink): Sink {
    const { builder, volume } = documents.session;
    const [reader, stored] = [new FieldReader(needed), Row.stored(builder)];
    const batch = new Batch(documents.stored as Directory, new Cursor(volume), 0);
    const partitions = new Partitions<Item | number>(space, scope.collation);
    const sorter = (): ExternalSorter<Item> => new ExternalSorter<Item>(space, ordering?.compare ?? (() => 0), sizeOf);
    let items = sorter();
    const read = (row: Row): Item => itemOf(row, row.cursor ? reader.read(builder, row.cursor) : row.value);
    const readBatch = (): void => {
      if (batch.size === 0) return;
      batch.load(0, batch.size);
      for (let slot = 0; slot < batch.size; slot++)
        items.add(read(stored.moveTo(batch.rootAt(slot), batch.oids[slot])));
      batch.clear();
    };
    const take = (member: Item | number): void => {
      if (typeof member !== 'number' || batch.size === USUAL_BATCH_SIZE) readBatch();
      if (typeof member === 'number') batch.oids[batch.size++] = member;
      else items.add(member);
    };
    const endPartition = (): boolean => {
      readBatch();
      const spool = items.hasSpilled ? new Spool<Item>(space) : undefined;
      if (spool !== undefined) for (const item of items.sorted()) spool.add(item);
      const wantsMore = emit(spool ?? [...items.sorted()], next);
      spool?.close();
      items.close();
      items = sorter();
      return wantsMore;
    };
    return {
      push(row) {
        const key = partition.evaluate(row) ?? null;
        if (Array.isArray(key))
          throw partitionPlace.refuse('an array cannot name a partition. Put $unwind before this');
        partitions.add(key, row.cursor === undefined || row.score !== undefined ? read(row) : row.oid);
        return true;
      },
      end() {
        partitions.drain(take, endPartition);
        next.end();
      },
    };
  }

  const reads = [...[partition, ...outputs].map((each) => each.reads), ordering?.needs ?? FieldSet.NONE];
  return {
    name: '$setWindowFields',
    plan: (needed) => ({
      reads: FieldSet.union([...reads, needed]),
      copies: undefined,
      open: (next) => open(needed, next),
    }),
  };
}
