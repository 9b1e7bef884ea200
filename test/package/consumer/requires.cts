import pagechain = require('pagechain');

const db: pagechain.Database = pagechain.open('people.pagechain', { readOnly: true });
const person = db.collection<{ home: { city: string } }>('people').get(1);
// @ts-expect-error The document may be absent.
console.log(person.home.city);
db.close();
