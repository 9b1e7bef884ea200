import assert = require('node:assert/strict');
import pagechain = require('pagechain');

const db: pagechain.Database = pagechain.open('people.pagechain', { readOnly: true });
const person = db.collection<{ home: { city: string } }>('people').get(1);
// @ts-expect-error The document may be absent.
console.log(person.home.city);
db.close();

// The handle is left open, since an idle one must let the process end.
void pagechain.openAsync('people.pagechain').then(async (asyncDb: pagechain.AsyncDatabase) => {
  const count: number = await asyncDb.collection('people').count();
  assert.equal(count, 1);
});
