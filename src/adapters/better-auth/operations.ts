import type { CleanedWhere, CustomAdapter, JoinConfig } from 'better-auth/adapters';
import type { Backend, Results, Row } from './backend.js';
import type { Context } from './indexes.js';
import { filterOf, pathOf } from './where.js';

type Query = Parameters<CustomAdapter['findMany']>[0];
type Target = { model: string; where: CleanedWhere[] };

/** better-auth's operations. A model is a collection, and a row is a document with its `id` as a field. */
export class Operations implements CustomAdapter {
  constructor(
    private readonly backend: Backend,
    private readonly context: Context,
    /** Resolves once the indexes exist. */
    private readonly prepare: () => Promise<void>,
  ) {}

  async create<T extends Row>({ model, data }: { model: string; data: T }): Promise<T> {
    if (data.id === undefined && this.context.options.advanced?.database?.generateId === 'serial') {
      return { ...data, id: await this.insertNumbered(model, data) };
    }
    const row = { ...data, id: data.id ?? crypto.randomUUID() };
    await this.call(model, 'insert', row);
    return row;
  }

  async findOne<T>(query: Omit<Query, 'limit'>): Promise<T | null> {
    return (await this.findMany<T>({ ...query, limit: 1 }))[0] ?? null;
  }

  async findMany<T>({ model, modelKey = model, where, limit, offset, sortBy, select, join }: Query): Promise<T[]> {
    // To `find`, a limit of 0 means no limit.
    if (limit === 0) return [];
    const pathTo = (field: string): string => pathOf(this.context.getFieldName({ model: modelKey, field }));
    const entries = await this.call(model, 'find', filterOf(where), {
      limit: Number.isFinite(limit) ? limit : undefined,
      skip: offset,
      sort: sortBy && { [pathTo(sortBy.field)]: sortBy.direction === 'desc' ? -1 : 1 },
      fields: select?.length ? [...new Set(select.map(pathTo))] : undefined,
    });
    return Promise.all(entries.map(({ value }) => this.withJoins(value, join) as Promise<T>));
  }

  count({ model, where }: { model: string; where?: CleanedWhere[] }): Promise<number> {
    return this.call(model, 'count', filterOf(where));
  }

  update<T>({ model, where, update }: Target & { update: T }): Promise<T | null> {
    if (Object.keys(update as Row).length === 0) return this.findOne({ model, where });
    return this.updateOne(model, where, { $set: byPath(update as Row) });
  }

  async updateMany({ model, where, update }: Target & { update: Row }): Promise<number> {
    if (Object.keys(update).length === 0) return this.count({ model, where });
    return (await this.call(model, 'updateMany', filterOf(where), { $set: byPath(update) })).matched;
  }

  /** A counter that is null counts as 0, which `$inc` would not accept. */
  incrementOne<T>(change: Target & { increment: Record<string, number>; set?: Row }): Promise<T | null> {
    const { model, where, increment, set = {} } = change;
    const sums = Object.entries(increment).map(([field, by]) => [field, { $add: [{ $ifNull: [`$${field}`, 0] }, by] }]);
    const values = Object.entries(set).map(([field, value]) => [field, { $literal: value }]);
    return this.updateOne(model, where, [{ $set: Object.fromEntries([...sums, ...values]) }]);
  }

  async delete({ model, where }: Target): Promise<void> {
    // No condition is a mistake here, and must not remove an arbitrary row.
    if (where.length > 0) await this.call(model, 'deleteOne', filterOf(where));
  }

  deleteMany({ model, where }: Target): Promise<number> {
    return this.call(model, 'deleteMany', filterOf(where));
  }

  async consumeOne<T>({ model, where }: Target): Promise<T | null> {
    return ((await this.call(model, 'findOneAndDelete', filterOf(where)))?.value as T | undefined) ?? null;
  }

  private async updateOne<T>(model: string, where: CleanedWhere[], update: object): Promise<T | null> {
    const entry = await this.call(model, 'findOneAndUpdate', filterOf(where), update, { returnDocument: 'after' });
    return (entry?.value as T | undefined) ?? null;
  }

  /** The oid serves as the id, since it is never used twice. An id that was chosen by hand may be ahead of it. */
  private async insertNumbered(model: string, data: Row): Promise<number> {
    await this.prepare();
    const numbered = this.backend.transaction(async (tx) => {
      const [last] = await tx.call(model, 'find', { id: { $gte: 0 } }, { sort: { id: -1 }, limit: 1, fields: ['id'] });
      const id = Number(last?.value.id ?? 0) + 1;
      const oid = await tx.call(model, 'insert', { ...data, id });
      if (oid <= id) return id;
      // A deleted row had this id, and a key cannot change. From here on, ids and oids agree again.
      await tx.call(model, 'deleteOne', { id });
      await tx.call(model, 'insert', { ...data, id: oid + 1 });
      return oid + 1;
    });
    return numbered.catch(rethrow);
  }

  private async withJoins(row: Row, join: JoinConfig = {}): Promise<Row> {
    for (const [model, { on, limit, relation }] of Object.entries(join)) {
      const key = row[on.from] ?? null;
      const isEmpty = key === null || limit === 0;
      const entries = isEmpty ? [] : await this.call(model, 'find', { [pathOf(on.to)]: { $eq: key } }, { limit });
      const rows = entries.map(({ value }) => value);
      row[model] = relation === 'one-to-one' ? (rows[0] ?? null) : rows;
    }
    return row;
  }

  private async call<Name extends keyof Results>(
    model: string,
    name: Name,
    ...args: unknown[]
  ): Promise<Results[Name]> {
    await this.prepare();
    return this.backend.call(model, name, ...args).catch(rethrow);
  }
}

function byPath(values: Row): Row {
  return Object.fromEntries(Object.entries(values).map(([field, value]) => [pathOf(field), value]));
}

/** better-auth does not know our codes. It recognizes a unique violation by these words in the error's cause. */
export function rethrow(error: unknown): never {
  const known = error as { code?: unknown; cause?: unknown } | undefined;
  if (known?.code === 'UNIQUE_VIOLATION') known.cause ??= new Error('A unique constraint failed');
  throw error;
}
