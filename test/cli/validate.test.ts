import { expect, test } from 'vitest';
import { shell } from './shell.js';

const PERSON = '{"type":"object","required":["name"]}';

test('lists each invalid document with its line, and goes on past a file that it cannot read', () => {
  const sh = shell();
  sh.write('person.json', PERSON);
  sh.write('a.ndjson', '{"name":1}\n\n{"x":{"name":1}}\n{"name":2}\n7\n');
  sh.write('b.json', '{"name":');
  sh.write('c.json', '{"name":1}');
  const lines = sh.fails(1, 'validate person.json a.ndjson b.json c.json').split('\n');
  expect(lines).toEqual([
    'a.ndjson, line 3, document 2: The value must have the member "name" (required at "/required")',
    expect.stringMatching(/^a\.ndjson, line 5, document 4: .*\(type at "\/type"\)$/),
    'a.ndjson: 4 documents, 2 invalid',
    expect.stringMatching(/b\.json.*INVALID_JSON/),
    'c.json: 1 document, valid',
    '',
  ]);
  expect(sh.files()).toEqual(['a.ndjson', 'b.json', 'c.json', 'person.json']);
});

test('prints violations as JSON, up to a limit', () => {
  const { status, out, err } = shell().feed('{"a":1}\n'.repeat(5), `validate ${PERSON} - --json --max-errors 1`);
  expect(status).toBe(1);
  expect(JSON.parse(out)).toMatchObject({ line: 1, document: 1, keyword: 'required', documentPointer: '' });
  expect(err).toBe('standard input: 5 documents, 5 invalid\n');
});

test.each([
  [PERSON, '', '2 documents, 1 invalid'],
  ['{"required":["name"]}', '', '2 documents, 1 invalid'],
  [`{"$ref":"#/$defs/p","$defs":{"p":${PERSON}}}`, '', '2 documents, 1 invalid'],
  [`{"items":${PERSON}}`, '', '1 document, 1 invalid'],
  ['{"type":["array","object"],"required":["name"]}', '', '1 document, valid'],
  ['{"const":[{"name":1},{}]}', '', '1 document, valid'],
  [PERSON, '--whole', '1 document, 1 invalid'],
  ['{"type":"array"}', '--each', '2 documents, 2 invalid'],
])('an array against %s %s is %s', (schema, flag, summary) => {
  expect(shell().feed('[{"name":1},{}]', `validate ${schema} - ${flag}`).err).toContain(summary);
});

test.each(['', '"$id":"https://example.com/v1/main/order.json",', '"$id":"order.json",'])(
  'finds references beside a schema that starts with {%s',
  (id) => {
    const sh = shell();
    sh.write(
      'my schemas/main/order.json',
      `{${id}"properties":{"price":{"$ref":"../parts/the%20price.json#/$defs/p"}}}`,
    );
    sh.write('my schemas/parts/the price.json', '{"$defs":{"p":{"$ref":"positive.json"}}}');
    sh.write('my schemas/parts/positive.json', '{"minimum":0}');
    expect(sh.feed('{"price":-1}', 'validate', 'my schemas/main/order.json', '-').err).toContain('must be at least 0');
  },
);

test('says why a reference cannot be followed', () => {
  const sh = shell();
  expect(sh.fails(1, 'validate {"$ref":"gone.json"} -')).toMatch(/gone\.json: there is no such file/);
  expect(sh.fails(1, 'validate {"$ref":"https://example.com/a.json"} -')).toContain('nothing is fetched');
});

test('takes a draft and formats', () => {
  const sh = shell();
  const old = '{"minimum":1,"exclusiveMinimum":true}';
  expect(sh.feed('2', `validate ${old} -`).err).toContain('--draft');
  expect(sh.feed('2', `validate ${old} - --draft 4`).status).toBe(0);
  expect(sh.feed('"x"', 'validate {"format":"date"} -').status).toBe(0);
  expect(sh.feed('"x"', 'validate {"format":"date"} - --formats all').status).toBe(1);
});
