import { fileUrls, openAsync } from 'pagechain/browser';
import { createRoot } from 'react-dom/client';
import { liveStore } from './live-store.js';
import { Notes } from './notes.jsx';

async function openNotes() {
  const db = await openAsync('notes');
  await db.migrate([
    {
      name: 'notes with search and undo',
      async up(tx) {
        const notes = tx.collection('notes');
        await notes.createIndex('at');
        await notes.createIndex('text', { text: true });
        await notes.keepHistory({ maxChanges: 1000 });
      },
    },
  ]);
  return db.collection('notes');
}

/** Keeps the page and all parts of pagechain, also those that have not been used yet. */
async function prepareForOffline() {
  await navigator.serviceWorker.register('./offline.js');
  const own = Array.from(document.querySelectorAll('script[src], link[rel=stylesheet]'), (tag) => tag.src ?? tag.href);
  const cache = await caches.open('notes');
  await cache.addAll([location.href, ...own, ...Object.values(fileUrls())]);
  await navigator.serviceWorker.ready;
  document.body.dataset.offline = 'ready';
}

const root = createRoot(document.querySelector('main'));
openNotes().then(
  (notes) => root.render(<Notes notes={notes} newest={liveStore(notes, {}, { sort: { at: -1 }, limit: 100 })} />),
  (error) => root.render(<p role="alert">{error.message}</p>),
);
if (import.meta.env.PROD && navigator.onLine) prepareForOffline().catch(console.warn);
