import type { Handler } from '../../json/value/handler.js';
import { EventHandler } from '../formats/events.js';

/** Receives documents as events. A throw stops the reading. */
export interface DocumentSink {
  /** Takes the events of the document that has just begun. Its verdicts are ignored. */
  readonly handler: Handler;
  /** `line` is `undefined` in MessagePack. `key` is the document's key, where the input is an object of documents. */
  begin(line: number | undefined, key?: string): void;
  /** `oid` is passed where the input holds entries. */
  end(oid: number | undefined): void;
}

function ignore(): void {}

export const IGNORED: Handler = {
  null: ignore,
  boolean: ignore,
  number: ignore,
  string: ignore,
  startObject: ignore,
  key: ignore,
  endObject: ignore,
  startArray: ignore,
  endArray: ignore,
};

export const NOWHERE: DocumentSink = { handler: IGNORED, begin: ignore, end: ignore };

/** One optional step between the splitter and a sink. A document may fail halfway, so `begin` resets all its state. */
export abstract class Stage extends EventHandler implements DocumentSink {
  handler: Handler = this;
  protected line: number | undefined = undefined;

  constructor(protected readonly next: DocumentSink) {
    super();
  }

  begin(line: number | undefined, key?: string): void {
    this.depth = 0;
    this.line = line;
    this.next.begin(line, key);
  }

  end(oid: number | undefined): void {
    this.next.end(oid);
  }
}
