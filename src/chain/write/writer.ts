import { mayHavePrefix } from '../../../meta/prefix.js';
import type { Shape, Shapes } from '../../../meta/shape.js';
import type { Volume } from '../../../meta/volume.js';
import { MAX_DEPTH } from '../../../storage/limits.js';
import { CONTAINER_SIZE, HEAD_SIZE, MAX_PACKED_COUNT, Tag } from '../../../storage/record.js';
import { tooDeep } from '../../json/value/value.js';
import { closeContainer, type ListSummary, moveOutRuns, openContainer, summarize } from '../records/container.js';
import { stagePrefixed, stageText } from '../records/content.js';
import { stageNumber, stagePacked } from '../records/number.js';
import type { Stage } from '../records/stage.js';
import { deservesNameIndex, FEW_FIELDS, indexNames, MANY_FIELDS } from './index-names.js';
import { ValuePacker } from './pack.js';

/** A long list moves to pages whenever this much of it has gathered, which bounds the stage. */
const DRAIN_SIZE = 64 * 1024;
/** Fewer numbers in a row are not worth making an array spread. */
const MIN_PACKED_NUMBERS = 16;
/** Packing saves most on objects and arrays, so it is tried on an array with this many of them. */
const MIN_PACKED_ELEMENTS = 2;
/** Filters go straight to linked fields, so an object is packed only if it is a map of containers, or lies this deep. */
const MIN_PACKED_FIELDS = 12;
const MIN_PACKED_DEPTH = 4;

/** A container whose children are still arriving. */
export class OpenList implements ListSummary {
  start = 0;
  last = 0;
  count = 0;
  isSpread = false;
  /** How many of the children from `undrained` on are objects or arrays. */
  containerCount = 0;
  /** The children from here on have not been drained. */
  undrained = 0;
  /** An object's names so far, as long as they may still get a layout. */
  shape: Shape | undefined = undefined;
  /** A dictionary's names, where duplicates are looked for. */
  names: Set<string> | undefined = undefined;
  inner: OpenList | undefined = undefined;

  constructor(
    readonly outer: OpenList | undefined,
    /** The field that the coming value belongs to. */
    public field: Shape,
  ) {}
}

/**
 * Keeps track of the open containers while a value is staged. Call `member` or `element` before each child, and then
 * stage the child; `numberElement` does both.
 */
export class ChainWriter {
  /** Whether an object has had a name twice, which only events can do. */
  sawDuplicate = false;
  private readonly outermost: OpenList;
  private list: OpenList;
  private depth = 0;
  private looksForDuplicates = false;
  /** The numbers that the innermost array has ended with so far. They are packed together. */
  private readonly numbers = new Float64Array(MAX_PACKED_COUNT);
  private numberCount = 0;
  private readonly packer: ValuePacker;

  constructor(
    readonly stage: Stage,
    private readonly shapes: Shapes,
    private readonly volume: Volume,
  ) {
    this.outermost = new OpenList(undefined, shapes.document());
    this.list = this.outermost;
    this.packer = new ValuePacker(stage);
  }

  /** Starts on a value that lies `depth` containers deep in its document. */
  begin(depth: number, looksForDuplicates: boolean): void {
    this.list = this.outermost;
    this.list.field = this.shapes.document();
    this.depth = depth;
    this.numberCount = 0;
    this.looksForDuplicates = looksForDuplicates;
    this.sawDuplicate = false;
  }

  string(text: string): void {
    const internedString = this.shapes.internedIdOf(text, this.list.field);
    if (internedString >= 0) this.stage.add(Tag.Interned + internedString, HEAD_SIZE);
    else if (!mayHavePrefix(text.length) || !this.stageWithPrefix(text)) stageText(this.stage, text);
  }

  /** The field that the coming value belongs to. */
  get field(): Shape {
    return this.list.field;
  }

  openObject(): OpenList {
    const list = this.open();
    list.shape = this.shapes.startIn(list.field);
    return list;
  }

  member(name: string): void {
    const { list } = this;
    const field = likelyField(list, name);
    if (field !== undefined) {
      list.shape = field;
      list.field = field;
    } else {
      this.unlikelyMember(list, name);
    }
    list.last = this.stage.end;
  }

  closeObject(): void {
    const { list } = this;
    const layout = list.shape && (list.shape.layout ?? this.shapes.findLayout(list.shape));
    if (layout !== undefined) {
      if (list.containerCount > 0 && this.packsFields(list)) this.pack(list);
      this.close(Tag.Object, layout.id);
      return;
    }
    if (list.shape !== undefined) this.insertNames(list, list.shape);
    list.names = undefined;
    if (packsNames(list)) this.pack(list);
    this.close(Tag.Dictionary, 0);
    const { stage } = this;
    if (list.count < 2 * FEW_FIELDS || !deservesNameIndex(stage.view, list.start, -1)) return;
    if (indexNames(this.volume, stage, list.start, this.looksForDuplicates)) this.sawDuplicate = true;
  }

  openArray(): void {
    this.open();
  }

  element(): void {
    const { list } = this;
    if (this.numberCount > 0) this.stageNumbers(list);
    this.drain(list);
    list.last = this.stage.end;
    list.count++;
  }

  numberElement(value: number): void {
    if (this.numberCount === MAX_PACKED_COUNT) this.stageNumbers(this.list);
    this.numbers[this.numberCount++] = value;
  }

  closeArray(): void {
    const { list, stage, numberCount } = this;
    if (numberCount > 0 && list.count === 0) {
      stage.end = list.start;
      stagePacked(stage, Tag.Numbers, this.numbers, numberCount);
      this.numberCount = 0;
      this.leave();
      return;
    }
    if (numberCount > 0) this.stageNumbers(list);
    if (list.containerCount >= MIN_PACKED_ELEMENTS) this.pack(list);
    this.close(Tag.Array, 0);
  }

  private stageWithPrefix(text: string): boolean {
    const { prefix } = this.list.field;
    // V8 compiles `startsWith` to a loop that takes four times as long.
    if (prefix.id >= 0 && text.slice(0, prefix.text.length) === prefix.text)
      return stagePrefixed(this.stage, text, prefix.id, prefix.text.length);
    if (prefix.isLearning()) prefix.learn(text, this.volume.meta);
    return false;
  }

  private open(): OpenList {
    if (++this.depth > MAX_DEPTH) throw tooDeep();
    const outer = this.list;
    outer.inner ??= new OpenList(outer, outer.field);
    const list = outer.inner;
    list.start = openContainer(this.stage);
    list.undrained = this.stage.end;
    list.count = 0;
    list.isSpread = false;
    list.containerCount = 0;
    list.field = outer.field;
    this.list = list;
    return list;
  }

  private close(tag: Tag, layoutId: number): void {
    closeContainer(this.stage, this.list.start, tag, layoutId, this.list);
    this.leave();
    this.list.containerCount++;
  }

  private leave(): void {
    this.list = this.list.outer as OpenList;
    this.depth--;
  }

  private unlikelyMember(list: OpenList, name: string): void {
    if (list.shape !== undefined) {
      const next = this.shapes.extend(list.shape, name);
      if (next !== undefined) {
        list.shape = next;
        list.field = next;
        return;
      }
      this.insertNames(list, list.shape);
    }
    this.drain(list, packsNames(list));
    this.stageName(list, name);
  }

  /** Turns the values staged so far into a dictionary's names and values. */
  private insertNames(list: OpenList, shape: Shape): void {
    const { stage } = this;
    const first = list.start + CONTAINER_SIZE;
    const values: Buffer[] = [];
    const copy = Buffer.from(stage.bytes.subarray(first, stage.end));
    for (let at = first; at < stage.end; at += stage.extentAt(at)) {
      values.push(copy.subarray(at - first, at - first + stage.extentAt(at)));
    }
    stage.end = first;
    list.shape = undefined;
    list.names = this.looksForDuplicates ? new Set() : undefined;
    shape.names().forEach((name, position) => {
      this.stageName(list, name);
      list.last = stage.end;
      stage.append(values[position]);
    });
  }

  private stageName(list: OpenList, name: string): void {
    if (list.names?.has(name)) this.sawDuplicate = true;
    list.names?.add(name);
    stageText(this.stage, name);
    list.count += 2;
    // From here on the dictionary is sure to get a name index, which finds duplicates in bounded memory.
    if (list.count >= 2 * MANY_FIELDS) list.names = undefined;
  }

  private stageNumbers(list: OpenList): void {
    const { stage, numbers, numberCount } = this;
    this.drain(list);
    if (numberCount >= MIN_PACKED_NUMBERS) {
      list.last = stage.end;
      list.isSpread = true;
      stagePacked(stage, Tag.PackedNumbers, numbers, numberCount);
    } else {
      for (let index = 0; index < numberCount; index++) {
        list.last = stage.end;
        stageNumber(stage, numbers[index]);
      }
    }
    list.count += numberCount;
    this.numberCount = 0;
  }

  private drain(list: OpenList, packs: boolean = list.containerCount >= MIN_PACKED_ELEMENTS): void {
    if (this.stage.end - list.undrained < DRAIN_SIZE) return;
    if (packs) this.pack(list);
    list.containerCount = 0;
    moveOutRuns(this.stage, list.undrained, 0);
    list.undrained = this.stage.end;
    list.isSpread = true;
  }

  private packsFields({ containerCount }: OpenList): boolean {
    return this.depth >= MIN_PACKED_DEPTH || (this.depth > 1 && containerCount >= MIN_PACKED_FIELDS);
  }

  private pack(list: OpenList): void {
    if (!this.packer.packList(list.undrained)) return;
    list.last = summarize(this.stage, list.undrained).last;
    list.isSpread = true;
  }
}

/** The shape of an open object with one more name, if that is the name which came last time. */
export function likelyField({ shape }: OpenList, name: string): Shape | undefined {
  return shape !== undefined && shape.likelyName === name ? shape.likelyNext : undefined;
}

/** Without a name index, a search would unpack every field on its way. */
function packsNames({ count, containerCount }: OpenList): boolean {
  return count >= 2 * MANY_FIELDS && containerCount >= MIN_PACKED_FIELDS;
}
