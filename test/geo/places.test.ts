import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { collectionOf, oidsOf, refusalOf } from '../query/support.js';

const point = (...coordinates) => ({ type: 'Point', coordinates });
const line = (...coordinates) => ({ type: 'LineString', coordinates });
const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });
const ring = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];
const within = ($geometry) => ({ $geoWithin: { $geometry } });
const meeting = ($geometry) => ({ $geoIntersects: { $geometry } });

/** The numbers of the places that match, which must be the same with an index. */
function matches(places, condition, options = {}) {
  const things = collectionOf(places.map((place) => ({ place })));
  const found = oidsOf(things.find({ place: condition }, options));
  things.createIndex({ place: '2dsphere' });
  expect(oidsOf(things.find({ place: condition }, options))).toEqual(found);
  return found;
}

const FRAME = polygon(ring(0, 0, 10, 10), ring(4, 4, 6, 6));
const NOTCHED = polygon([
  [0, 0],
  [2, 0],
  [3, 2],
  [4, 0],
  [6, 0],
  [6, 5],
  [0, 5],
  [0, 0],
]);
const ARCTIC = [
  [0, 80],
  [120, 80],
  [-120, 80],
  [0, 80],
];
const STRICT = { type: 'name', properties: { name: 'urn:x-mongodb:crs:strictwinding:EPSG:4326' } };

test.each([
  [
    'a hole',
    [
      [1, 1],
      [5, 5],
      [11, 1],
      [4, 5],
      [0, 0],
    ],
    within(FRAME),
    [1, 4, 5],
  ],
  [
    'shapes around a hole',
    [polygon(ring(1, 1, 2, 2)), polygon(ring(3, 3, 7, 7)), polygon(ring(4, 4, 6, 6)), FRAME],
    within(FRAME),
    [1, 4],
  ],
  ['lines across a hole', [line([1, 5], [9, 5]), line([1, 1], [9, 1]), line([0, 0], [10, 0])], within(FRAME), [2, 3]],
  ['a line across a notch', [line([1, 0], [6, 0]), line([0, 0], [2, 0])], within(NOTCHED), [2]],
  [
    'touching shapes',
    [polygon(ring(10, 0, 12, 2)), line([4.5, 5], [5.5, 5]), line([-1, 1], [11, 1]), polygon(ring(-5, -5, 15, 15))],
    meeting(FRAME),
    [1, 3, 4],
  ],
  [
    'the antimeridian',
    [
      [179, 0],
      [-179, 0],
      [0, 0],
      [180, 1],
      [-180, 1],
    ],
    within(polygon(ring(170, -5, -170, 5))),
    [1, 2, 4, 5],
  ],
  [
    'a pole',
    [
      [0, 90],
      [77, 89],
      [0, 70],
      [0, -90],
    ],
    within(polygon(ARCTIC.toReversed())),
    [1, 2],
  ],
  [
    'most of the Earth',
    [
      [0, 90],
      [0, 70],
      [0, -90],
    ],
    within({ ...polygon(ARCTIC.toReversed()), crs: STRICT }),
    [2, 3],
  ],
  [
    'a circle',
    [point(0, 1), { lng: 0, lat: 2 }, line([0, 0], [0, 2])],
    { $geoWithin: { $centerSphere: [[0, 0], 0.02] } },
    [1],
  ],
  [
    'a flat box',
    [[1, 1], point(2, 2), [3, 1], line([1, 1], [2, 2])],
    {
      $geoWithin: {
        $box: [
          [0, 0],
          [2, 2],
        ],
      },
    },
    [1, 2],
  ],
  ['a list of places', [[[50, 50], point(1, 1)], [[50, 50]], [], null], within(FRAME), [1]],
  [
    'distances in metres',
    [[0, 3], [0, 1], FRAME, [0, 0.5], [0, 9]],
    { $near: { $geometry: point(0, 0), $minDistance: 60_000, $maxDistance: 400_000 } },
    [2, 1],
  ],
  [
    'distances in radians',
    [
      [170, 0],
      [-179, 0],
      [0, 0],
    ],
    { $nearSphere: [180, 0], $maxDistance: 1 },
    [2, 1],
  ],
  [
    'flat distances',
    [
      [170, 0],
      [-179, 0],
      [0, 0],
    ],
    { $near: [180, 0], $maxDistance: 200 },
    [1, 3],
  ],
])('%s', (_name, places, condition, expected) => {
  expect(matches(places, condition)).toEqual(expected);
});

test('the outlines of real countries are accepted, and tell an enclave from the land around it', () => {
  const outlineOf = (code) =>
    JSON.parse(readFileSync(createRequire(import.meta.url).resolve(`world-countries/data/${code}.geo.json`), 'utf8'))
      .features[0].geometry;
  const outlines = ['zaf', 'lso', 'che', 'fji'].map(outlineOf);
  outlines.push(
    polygon([
      [-180, -90],
      [180, -90],
      [180, -70],
      [60, -70],
      [-60, -70],
      [-180, -70],
      [-180, -90],
    ]),
  );
  expect(matches(outlines, meeting(point(10, -89)))).toEqual([5]);
  expect(matches(outlines, meeting(point(27.9, -29.5)))).toEqual([2]);
  expect(matches(outlines, { $near: point(7.45, 46.95) }, { limit: 1 })).toEqual([3]);
});

test.each([
  [{ $near: point(35.7, 139.7) }, '/place/$near/coordinates', /swapped.*\[139.7, 35.7\]/],
  [{ $near: point(200, 0) }, '/place/$near/coordinates', /longitude 200/],
  [{ $near: { $geometry: point(0, 0), $maxDistance: -1 } }, '/place/$near/$maxDistance', /from 0 on/],
  [{ $near: { $geometry: point(0, 0) }, $maxDistance: 1 }, '/place/$maxDistance', /\$geometry/],
  [{ $near: FRAME }, '/place/$near', /must be a point/],
  [{ $maxDistance: 1 }, '/place/$maxDistance', /no \$near/],
  [{ $not: { $near: [0, 0] } }, '/place/$not/$near', /top of a filter/],
  [within(point(0, 0)), '/place/$geoWithin/$geometry', /Polygon/],
  [within(polygon(ring(0, 0, 1, 1).slice(1))), '/place/$geoWithin/$geometry/coordinates/0', /not closed/],
  [
    within(
      polygon([
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
        [0, 0],
      ]),
    ),
    '/place/$geoWithin/$geometry/coordinates/0',
    /crosses/,
  ],
  [within(polygon(ring(0, 0, 1, 1), ring(2, 2, 3, 3))), '/place/$geoWithin/$geometry/coordinates/1', /hole/],
  [meeting(line([0, 0], [180, 0])), '/place/$geoIntersects/$geometry/coordinates/1', /opposite/],
  [meeting({ type: 'Feature' }), '/place/$geoIntersects/$geometry/type', /field geometry/],
  [{ $geoWithin: { $circle: [] } }, '/place/$geoWithin', /\$centerSphere/],
])('%j is an error at %s', (place, pointer, message) => {
  const refusal = refusalOf(() => collectionOf([]).find({ place }));
  expect(refusal).toMatchObject({ code: 'INVALID_FILTER', pointer, message: expect.stringMatching(message) });
});

test('a value that is no place matches nothing', () => {
  const things = collectionOf([
    { place: 'Oslo' },
    { place: [0, 100] },
    { place: { type: 'Point' } },
    { place: [0, 1] },
  ]);
  expect(oidsOf(things.find({ place: { $nearSphere: [0, 0] } }))).toEqual([4]);
});

test('$near orders every call that takes one match or has no sort', () => {
  const things = collectionOf([3, 1, 2, 4].map((n) => ({ n, place: [n, 0] })));
  const filter = { place: { $near: point(0, 0) } };
  expect(oidsOf(things.iterate(filter))).toEqual([2, 3, 1, 4]);
  expect(oidsOf(things.find(filter, { sort: { oid__: 1 } }))).toEqual([1, 2, 3, 4]);
  const seen = [];
  things.live(filter, { limit: 1 }, (entries) => seen.push(oidsOf(entries)))();
  expect(seen).toEqual([[2]]);
  expect(things.findOneAndDelete(filter).oid).toBe(2);
  expect(things.deleteOne(filter)).toBe(1);
  expect(things.updateOne(filter, { $set: { place: [9, 0] } }).modified).toBe(1);
  expect(oidsOf(things.find(filter))).toEqual([4, 1]);
});

test('$geoNear adds the distance and the place that was nearest, also inside $lookup', () => {
  const things = collectionOf([
    {
      kind: 1,
      at: [
        [0, 5],
        [0, 2],
      ],
    },
    { kind: 1, at: [0, 1] },
    { kind: 2, at: [0, 0] },
  ]);
  const $geoNear = {
    near: point(0, 0),
    key: 'at',
    query: { kind: 1 },
    distanceField: 'km',
    distanceMultiplier: 0.001,
    includeLocs: 'hit',
  };
  const shown = { $project: { km: { $round: '$km' }, hit: 1 } };
  const expected = [
    { km: 111, hit: [0, 1] },
    { km: 223, hit: [0, 2] },
  ];
  expect(things.aggregate([{ $geoNear }, shown])).toEqual(expected);
  const $lookup = {
    from: 'things',
    localField: 'kind',
    foreignField: 'kind',
    pipeline: [{ $geoNear }, shown],
    as: 'all',
  };
  expect(things.aggregate([{ $lookup }]).map(({ all }) => all)).toEqual([expected, expected, []]);
  expect(refusalOf(() => things.aggregate([shown, { $geoNear }])).pointer).toBe('/1/$geoNear');
  expect(refusalOf(() => things.aggregate([{ $geoNear: { near: [0, 0] } }])).message).toMatch(/field key/);
  expect(refusalOf(() => things.aggregate([{ $match: { at: { $near: [0, 0] } } }])).message).toMatch(/\$geoNear/);
});
