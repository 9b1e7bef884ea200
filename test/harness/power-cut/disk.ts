// What a disk may hold after a power cut. A file's writes are safe once it is synced, and its name once its folder is.
// Of the other writes, any may be missing or torn. The folder's changes reach the disk in order.
import type { Random } from '../simulator/random.js';
import { namesIn, type Operation } from './record.js';

const SECTOR_SIZE = 512;

/** Each returns those parts of the unsynced operations on a file that reach the disk. */
export const LOSSES: Record<string, (pending: Operation[], random: Random) => Operation[]> = {
  dropped: () => [],
  'cut off': (pending, random) => pending.slice(0, random.below(pending.length + 1)),
  subset: (pending, random) => keepSome(pending, random),
  torn: (pending, random) => keepSome(pending.flatMap(sectorsOf), random),
};

/** Nearly whole is the hardest to tell from whole. */
function keepSome(operations: Operation[], random: Random): Operation[] {
  const share = random.pick([0.5, 1 - 1 / (operations.length + 1)]);
  return operations.filter(() => random.chance(share));
}

function sectorsOf(operation: Operation): Operation[] {
  const { kind, offset, data } = operation;
  const sectors: Operation[] = [];
  for (let start = 0, end = 0; start < data.length; start = end) {
    end = start + SECTOR_SIZE - ((offset + start) % SECTOR_SIZE);
    sectors.push({ ...operation, offset: offset + start, data: data.subarray(start, end) });
  }
  return kind === 'write' ? sectors : [operation];
}

function applied(content: Buffer, operations: readonly Operation[]): Buffer {
  const room = operations.reduce((most, { offset, data }) => Math.max(most, offset + data.length), content.length);
  const bytes = Buffer.concat([content], room);
  let size = content.length;
  for (const { kind, offset, data } of operations) {
    if (kind === 'write') data.copy(bytes, offset);
    else bytes.fill(0, offset);
    size = kind === 'write' ? Math.max(size, offset + data.length) : offset;
  }
  return bytes.subarray(0, size);
}

interface File {
  readonly firstName: string;
  synced: Buffer;
  pending: Operation[];
}

export class Disk {
  private readonly byInode = new Map<number, File>();
  /** The folder at its last sync, and after each change since. */
  private folders: ReadonlyMap<string, File>[] = [new Map()];

  /** The syncs of files whose names match `ignored` count for nothing. */
  constructor(private readonly ignored?: RegExp) {}

  /** Adds a file that was safely on the disk before the record began. */
  add(name: string, inode: number, content: Buffer): void {
    this.create(name, inode).synced = content;
    this.folders = this.folders.slice(-1);
  }

  nameOf({ inode }: Operation): string | undefined {
    return this.byInode.get(inode)?.firstName;
  }

  perform(operation: Operation): void {
    const { kind, inode } = operation;
    const file = this.byInode.get(inode) as File;
    if (kind === 'write' || kind === 'truncate') file.pending.push(operation);
    else if (kind === 'sync') this.sync(file);
    else if (kind === 'syncFolder') this.folders = this.folders.slice(-1);
    else if (kind === 'create') this.create(namesIn(operation)[0], inode);
    else {
      const [from, to] = namesIn(operation);
      const folder = this.changeFolder();
      if (kind !== 'unlink') folder.set(to, folder.get(from) as File);
      if (kind !== 'link') folder.delete(from);
    }
  }

  /** The files by their names. Without `loss`, the power stays on. */
  image(random: Random, loss?: string): Map<string, Buffer> {
    const { folders } = this;
    const folder = folders[loss === undefined ? folders.length - 1 : random.below(folders.length)];
    const contentOf = ({ synced, pending }: File): Buffer =>
      applied(synced, loss === undefined ? pending : LOSSES[loss](pending, random));
    // The log's index is written through shared memory, and SQLite makes it anew after a restart.
    return new Map(
      [...folder].filter(([name]) => !name.endsWith('-shm')).map(([name, file]) => [name, contentOf(file)]),
    );
  }

  private sync(file: File): void {
    if (!this.ignored?.test(file.firstName)) file.synced = applied(file.synced, file.pending.splice(0));
  }

  private create(name: string, inode: number): File {
    const file: File = { firstName: name, synced: Buffer.alloc(0), pending: [] };
    this.byInode.set(inode, file);
    this.changeFolder().set(name, file);
    return file;
  }

  private changeFolder(): Map<string, File> {
    const folder = new Map(this.folders.at(-1));
    this.folders.push(folder);
    return folder;
  }
}
