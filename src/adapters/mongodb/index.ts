import { launch } from './launch.js';
import type { ServeOptions, Server } from './options.js';

export type { ServeOptions, Server };

/**
 * Serves a database to MongoDB's clients, from a thread of its own. With no path, the database lives in memory.
 * By default it listens on a Unix socket that only this user can reach.
 *
 * @example
 * const server = await serve('app.pagechain');
 * await mongoose.connect(server.uri);
 * await server.close();
 */
export function serve(path?: string | URL, options?: ServeOptions): Promise<Server> {
  return launch(path, options);
}
