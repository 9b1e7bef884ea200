// Ties each change to the transaction that made it.

import type { Volume } from '../../meta/volume.js';
import { corrupt } from '../../storage/errors.js';
import { HEADER_PAGE, Header } from '../../storage/pager/header.js';
import { clock } from '../../storage/platform/index.js';
import type { Session } from '../engine/session.js';
import type { Trail, Transaction } from '../engine/transaction.js';
import type { ChangeType } from './changes/types.js';
import { ChangeEncoder } from './log/encoder.js';
import type { Origin } from './log/encoding.js';
import { ChangeLog } from './log/log.js';

/** The number of the latest transaction that a history has recorded, or 0. */
export function lastTransaction({ pager }: Volume): number {
  const number = pager.header.getFloat64(Header.LastTransaction, true);
  if (Number.isSafeInteger(number + 1) && number >= 0) return number;
  throw corrupt(HEADER_PAGE, 'its counter of transactions is invalid');
}

export function countTransaction(volume: Volume, number: number): void {
  if (number > lastTransaction(volume)) volume.pager.header.setFloat64(Header.LastTransaction, number, true);
}

/** A change of the running write call. Nothing is stored unless it is finished. */
export class Recording {
  readonly encoder: ChangeEncoder;
  private readonly call: Transaction;
  private readonly trail: Trail;
  private readonly origin: Origin;

  constructor(
    private readonly session: Session,
    private readonly log: ChangeLog,
    type: ChangeType,
    oid: number,
  ) {
    this.call = session.current as Transaction;
    const { unit, meta } = this.call;
    unit.trail ??= { number: lastTransaction(session.volume) + 1, length: 0, metas: new Map(), histories: new Set() };
    this.trail = unit.trail;
    const { number, metas } = this.trail;
    if (meta !== undefined && !metas.has(meta)) metas.set(meta, metas.size + 1);
    const position = this.trail.length++;
    this.origin = { transaction: number, position, meta: meta === undefined ? 0 : (metas.get(meta) as number) };
    this.encoder = new ChangeEncoder(log, { type, time: clock.wallTime(), oid, origin: this.origin });
  }

  finish(): void {
    const { call, log, trail } = this;
    // A savepoint that is rolled back takes the counter back with it, so each change sets it.
    countTransaction(this.session.volume, trail.number);
    if (call.meta !== undefined) log.notes.putMeta(this.origin, call.meta);
    if (!trail.histories.has(log.entry.head)) this.joinTrail();
    this.encoder.finish(!call.defersTrimming);
  }

  /** Each history is trimmed by itself. So each notes how many have a part, and `undo` can tell when one is missing. */
  private joinTrail(): void {
    const { volume } = this.session;
    const { histories, number } = this.trail;
    const { head } = this.log.entry;
    histories.add(head);
    if (this.call.unit !== this.call) this.call.onRollback(() => histories.delete(head));
    if (histories.size === 1) return;
    for (const { history } of volume.catalog.all()) {
      if (history && histories.has(history.head))
        new ChangeLog(volume, history).notes.putSpread(number, histories.size);
    }
  }
}
