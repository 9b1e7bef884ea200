// A shared list that updates in every open browser, with an undo button.
//
//   node docs/examples/live-list/server.js [database] [port]
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { open, PagechainError } from 'pagechain';

const MAX_BODY_BYTES = 10_000;
const STATUS_BY_CODE = { NOT_FOUND: 404, CONFLICT: 409, SCHEMA_VIOLATION: 400, INVALID_VALUE: 400 };

const [path = 'list.pagechain', port = '8080'] = process.argv.slice(2);
const page = readFileSync(new URL('index.html', import.meta.url));
const db = open(path);
const items = db.collection('items');
items.keepHistory({ maxChanges: 1000 });
items.setSchema({
  type: 'object',
  required: ['text', 'done'],
  properties: { text: { type: 'string', minLength: 1 }, done: { type: 'boolean' } },
});

const actions = new Map([
  ['/add', ({ text }) => items.insert({ text, done: false })],
  ['/check', ({ oid, done }) => items.set(oid, '/done', done)],
  ['/remove', ({ oid }) => items.delete(oid)],
  ['/undo', ({ sequence }) => items.undo(sequence)],
]);

/** Sends the whole list now, and again whenever any process changes it. */
function sendEvents(response) {
  response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' });
  // JSON has no line breaks, so stored text cannot end the event early.
  const stop = items.live({}, {}, (entries) => response.write(`data: ${JSON.stringify(entries)}\n\n`));
  response.on('close', stop);
}

/** Returns the sequence of the change that the action made, if it made one. The page passes it to `/undo`. */
function perform(action, input) {
  return db.transaction(() => {
    const after = items.historyInfo().lastSequence;
    action(input);
    return items.changes({ after })[0]?.sequence;
  });
}

function reply(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

const server = createServer(async (request, response) => {
  const { method, url, headers } = request;
  if (!/^(127\.0\.0\.1|localhost):\d+$/.test(headers.host)) return reply(response, 403, { error: 'Use localhost' });
  if (method === 'GET' && url === '/') return response.writeHead(200, { 'content-type': 'text/html' }).end(page);
  if (method === 'GET' && url === '/events') return sendEvents(response);
  if (method !== 'POST' || !actions.has(url)) return reply(response, 404, { error: 'Not found' });
  // A page from another site cannot send this content type without our consent.
  if (headers['content-type'] !== 'application/json' || !(Number(headers['content-length']) <= MAX_BODY_BYTES)) {
    return reply(response, 400, { error: `Send JSON of at most ${MAX_BODY_BYTES} bytes` });
  }
  try {
    reply(response, 200, { sequence: perform(actions.get(url), await json(request)) });
  } catch (error) {
    const status = error instanceof PagechainError ? (STATUS_BY_CODE[error.code] ?? 500) : 400;
    reply(response, status, { error: error.message });
  }
});

server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
