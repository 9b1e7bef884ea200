import type { Members } from '../../../json/value/members.js';
import { setOwn } from '../../../json/value/value.js';
import { ExternalSorter } from '../../../spill/external-sorter.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { compareValues, Rank, rankOf } from '../../../values/order.js';
import { sizeOf } from '../../../values/size.js';
import { namedOperands } from '../../expression/core/call.js';
import { FieldSet } from '../../expression/core/field-set.js';
import { asKind, COUNT } from '../../expression/core/kinds.js';
import { checkHeld } from '../../expression/core/limits.js';
import { Row } from '../../expression/core/row.js';
import { describeValue } from '../../expression/core/types.js';
import type { Stage, StageContext } from '../run/stage.js';
import { parseGranularity } from './granularity.js';
import { bucketParts } from './group.js';

/** The value of `groupBy`, and then what each accumulator takes. */
type Item = unknown[];

export function parseBucketAuto(operand: unknown, place: ErrorLocation, context: StageContext): Stage {
  const fields = namedOperands(operand, place, ['groupBy', 'buckets'], ['output', 'granularity']);
  const round =
    fields.granularity === undefined ? undefined : parseGranularity(fields.granularity, place.under('granularity'));
  const bucketCount = asKind(COUNT, fields.buckets, place.under('buckets'));
  const { groupBy, outputs } = bucketParts(fields, place, context);
  const compare = (left: Item, right: Item): number => compareValues(left[0], right[0], context.scope.collation);

  function groupOf(row: Row): unknown {
    const value = groupBy.evaluate(row) ?? null;
    if (round === undefined || (rankOf(value) === Rank.Number && Number(value) >= 0 && Number.isFinite(Number(value))))
      return value;
    throw place
      .under('groupBy')
      .refuse(`granularity needs numbers from 0 on, but one value is ${describeValue(value)}`);
  }

  /** Where a bucket ends whose share ends with `last`. Zero has no round number above it. */
  function boundaryOf(last: unknown, next: Item | undefined): unknown {
    if (round === undefined) return next === undefined ? last : next[0];
    if (Number(last) > 0) return round(Number(last)).above;
    return next === undefined ? 0 : round(Number(next[0])).below;
  }

  function* bucketsOf(items: Iterator<Item>, share: number): Generator<Members> {
    let ahead = items.next();
    let min = ahead.value?.[0];
    if (round !== undefined && Number(min) > 0) min = round(Number(min)).below;
    for (let number = 1; !ahead.done; number++) {
      const accumulators = outputs.map(({ create }) => create());
      let max: unknown;
      let last = ahead.value;
      let size = 0;
      // Equal values stay together, and the last bucket takes all that is left.
      for (let count = 0; !ahead.done; count++, ahead = items.next()) {
        if (count >= share && number < bucketCount && compare(last, ahead.value) !== 0) {
          max ??= boundaryOf(last[0], ahead.value);
          if (compare(ahead.value, [max]) >= 0) break;
        }
        last = ahead.value;
        for (const [index, accumulator] of accumulators.entries()) size += accumulator.add(last[index + 1]);
        checkHeld(size, place);
      }
      max ??= boundaryOf(last[0], undefined);
      const bucket: Members = { _id: { min, max } };
      min = max;
      for (const [index, { name }] of outputs.entries()) setOwn(bucket, name, accumulators[index].result());
      yield bucket;
    }
  }

  return {
    name: '$bucketAuto',
    plan: () => ({
      reads: FieldSet.union([groupBy, ...outputs].map(({ reads }) => reads)),
      copies: undefined,
      open(next) {
        const sorter = new ExternalSorter<Item>(context.space, compare, sizeOf);
        let total = 0;
        return {
          push(row) {
            sorter.add([groupOf(row), ...outputs.map(({ evaluate }) => evaluate(row))]);
            return ++total > 0;
          },
          end() {
            const share = Math.max(1, Math.round(total / bucketCount));
            for (const bucket of bucketsOf(sorter.sorted(), share)) if (!next.push(new Row(bucket))) break;
            sorter.close();
            next.end();
          },
        };
      },
    }),
  };
}
