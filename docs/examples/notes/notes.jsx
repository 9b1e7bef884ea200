import { useEffect, useState, useSyncExternalStore } from 'react';

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function Notes({ notes, newest }) {
  const all = useSyncExternalStore(newest.subscribe, newest.getSnapshot);
  const [query, setQuery] = useState('');
  const found = useSearch(notes, query, all);
  const [undoable, setUndoable] = useState([]);
  const [problem, setProblem] = useState('');

  const attempt = (action) =>
    action().then(
      () => setProblem(''),
      (error) => setProblem(error.message),
    );

  /** Each tab undoes its own changes. `write` returns the oid of the note. */
  const change = (write) =>
    attempt(async () => {
      const [made] = await notes.changes({ oid: await write(), newestFirst: true, limit: 1 });
      setUndoable((earlier) => [...earlier, made]);
    });

  function add(event) {
    event.preventDefault();
    const form = event.currentTarget;
    // Asks the browser not to evict the notes when the disk runs low.
    navigator.storage.persist();
    change(async () => {
      const oid = await notes.insert({ text: form.elements.text.value, at: new Date() });
      form.reset();
      return oid;
    });
  }

  function undo() {
    setUndoable(undoable.slice(0, -1));
    attempt(() => notes.undo(undoable.at(-1)));
  }

  const shown = found ?? all;
  return (
    <>
      <header>
        <h1>Notes</h1>
        <input
          type="search"
          aria-label="Search"
          placeholder="Search"
          value={query}
          onChange={(event) => setQuery(event.target.value)}
        />
        <button type="button" onClick={undo} disabled={undoable.length === 0}>
          Undo
        </button>
      </header>
      <form onSubmit={add}>
        <input name="text" aria-label="New note" placeholder="Write a note…" autoComplete="off" required />
        <button type="submit">Add</button>
      </form>
      {problem && <p role="alert">{problem}</p>}
      <ul>
        {shown?.map(({ oid, value, snippet }) => (
          <li key={oid}>
            <p>{snippet ? <Marked {...snippet} /> : value.text}</p>
            <time>{TIME.format(value.at)}</time>
            <button type="button" onClick={() => change(() => notes.delete(oid).then(() => oid))}>
              Delete
            </button>
          </li>
        ))}
      </ul>
      {shown?.length === 0 && <p className="hint">{found ? 'No note matches.' : 'No notes yet.'}</p>}
      <p className="hint">Your notes stay in this browser. Open a second tab, and both show every change.</p>
    </>
  );
}

/** Searches again whenever the query or the list changes. The result is `undefined` while there is no query. */
function useSearch(notes, query, list) {
  const [found, setFound] = useState();
  useEffect(() => {
    if (query.trim() === '' || list === undefined) return setFound(undefined);
    const typing = new AbortController();
    const options = { prefix: true, syntax: 'plain', snippet: 400, limit: 100, signal: typing.signal };
    notes.search(query, options).then(setFound, (error) => typing.signal.aborted || console.error(error));
    return () => typing.abort();
  }, [notes, query, list]);
  return found;
}

function Marked({ text, matches }) {
  const parts = matches.flatMap(({ start, end }, index) => [
    text.slice(matches[index - 1]?.end ?? 0, start),
    <mark key={start}>{text.slice(start, end)}</mark>,
  ]);
  return [...parts, text.slice(matches.at(-1)?.end ?? 0)];
}
