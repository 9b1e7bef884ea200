import { type AsyncDatabase, importBlob, openAsync } from 'pagechain/browser';

const db: AsyncDatabase = await openAsync('typed');
const people = db.collection<{ name: string }>('people');
export const name: string = (await people.find({ name: 'Ada' }))[0].value.name;
export const stream: ReadableStream<Uint8Array> = await people.exportStream();
await db.transaction((tx) => tx.collection('people').importFile(new Blob([])));
await importBlob('copy', await db.exportBlob());
// @ts-expect-error A browser has no paths.
await people.importFile('people.json');
// @ts-expect-error There is no such field.
await people.insert({ nmae: 'Ada' });
