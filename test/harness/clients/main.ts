// Runs real clients of MongoDB against the built package, on loopback: npm run test:clients -- [client…]
import { createRequire } from 'node:module';
import type * as Adapter from '../../../src/adapters/mongodb/index.js';
import { agenda, connectMongo, gridFs, withMongoose } from './libraries.js';
import { mongosh, pymongo } from './programs.js';
import { inFolder, selfSigned } from './setting.js';

const { serve } = createRequire(import.meta.url)('../../../dist/mongodb.cjs') as typeof Adapter;
const AUTH = { username: 'app', password: 'pässword:1' };

interface Client {
  readonly options?: (folder: string) => Adapter.ServeOptions;
  run(uri: string, folder: string): Promise<void>;
}

const CLIENTS: Record<string, Client> = {
  mongoose: { run: withMongoose },
  agenda: { run: agenda, options: () => ({ port: 0 }) },
  'connect-mongo': { run: connectMongo },
  gridfs: { run: gridFs, options: () => ({ port: 0, auth: AUTH, readers: 1 }) },
  mongosh: { run: mongosh, options: () => ({ port: 0, auth: AUTH }) },
  pymongo: { run: pymongo },
  'pymongo-tls': {
    run: (uri, folder) => pymongo(`${uri}&tlsCAFile=${encodeURIComponent(`${folder}/cert.pem`)}`),
    options: (folder) => ({ port: 0, auth: AUTH, tls: selfSigned(folder) }),
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CLIENTS)) {
  if (!Object.hasOwn(CLIENTS, name)) throw new Error(`Name some of: ${Object.keys(CLIENTS).join(' ')}`);
  await inFolder(async (folder) => {
    const server = await serve(`${folder}/app.pagechain`, CLIENTS[name].options?.(folder));
    try {
      await CLIENTS[name].run(server.uri, folder);
    } finally {
      await server.close();
    }
  });
  console.log(`${name} works`);
}
