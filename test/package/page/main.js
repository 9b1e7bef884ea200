// The smallest page that opens a database and queries it. The test then has it use a part that loads late.
import { openAsync } from 'pagechain/browser';

const things = openAsync('bundled').then((db) => db.collection('things'));

globalThis.query = async () => {
  await (await things).insertMany([{ n: 1 }, { n: 2 }]);
  return (await things).find({ n: { $gt: 1 } });
};
globalThis.sum = async () => (await things).aggregate([{ $group: { _id: null, sum: { $sum: '$n' } } }]);
