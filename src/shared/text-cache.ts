const MAX_TEXT_LENGTH = 1024;

/** What was made of the texts that came lately. It starts afresh when it is full. */
export class TextCache<Value> {
  private readonly values = new Map<string, Value>();

  constructor(private readonly capacity: number) {}

  get(text: string): Value | undefined {
    return this.values.get(text);
  }

  keep(text: string, value: Value): Value {
    if (this.values.size >= this.capacity) this.values.clear();
    if (text.length <= MAX_TEXT_LENGTH) this.values.set(text, value);
    return value;
  }
}
