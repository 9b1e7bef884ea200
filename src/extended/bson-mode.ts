// The option `bson` widens what counts as a value. Calls are synchronous, so it holds for the time of one call.

export const bsonMode: { isOn: boolean } = { isOn: false };

export function withBson<Result>(work: () => Result, isOn = true): Result {
  const before = bsonMode.isOn;
  bsonMode.isOn = isOn;
  try {
    return work();
  } finally {
    bsonMode.isOn = before;
  }
}
