import fc from 'fast-check';

export const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });
export const line = (...coordinates) => ({ type: 'LineString', coordinates });
export const polygon = (...coordinates) => ({ type: 'Polygon', coordinates });

/** Counter-clockwise. */
export const box = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
  [west, south],
];

export const strictly = (ring) => ({
  ...polygon(ring),
  crs: { type: 'name', properties: { name: 'urn:x-mongodb:crs:strictwinding:EPSG:4326' } },
});

const radians = (degrees) => (degrees * Math.PI) / 180;
const degrees = (angle) => (angle * 180) / Math.PI;

/** Where one arrives after `distance` radians on a compass bearing. */
export function travel([longitude, latitude], bearing, distance) {
  const [lambda, phi] = [radians(longitude), radians(latitude)];
  const up = Math.cos(distance);
  const north = Math.sin(distance) * Math.cos(bearing);
  const east = Math.sin(distance) * Math.sin(bearing);
  const out = up * Math.cos(phi) - north * Math.sin(phi);
  const z = up * Math.sin(phi) + north * Math.cos(phi);
  const x = out * Math.cos(lambda) - east * Math.sin(lambda);
  const y = out * Math.sin(lambda) + east * Math.cos(lambda);
  return [degrees(Math.atan2(y, x)), degrees(Math.atan2(z, Math.hypot(x, y)))];
}

/** The haversine formula, which the engine does not use. */
export function radiansBetween([x1, y1], [x2, y2]) {
  const half = (difference) => Math.sin(radians(difference) / 2) ** 2;
  const sum = half(y2 - y1) + Math.cos(radians(y1)) * Math.cos(radians(y2)) * half(x2 - x1);
  return 2 * Math.asin(Math.sqrt(Math.min(sum, 1)));
}

const fraction = fc.noBias(fc.integer({ min: 0, max: 1e6 })).map((n) => n / 1e6);

/** Anywhere, and often at a pole, on the antimeridian, or where the faces of the S2 cube meet. */
const anchor = fc.oneof(
  fc.tuple(fraction, fraction).map(([x, y]) => [360 * x - 180, 180 * y - 90]),
  fc.constantFrom([0, 0], [180, 0], [0, 90], [0, -90], [45, 0], [45, 35.264389682754654]),
);

/** Generators of shapes around one place, of a size at which they often meet. */
export const neighbourhoods = fc
  .tuple(anchor, fc.constantFrom(1e-7, 1e-5, 1e-3, 0.05, 0.6))
  .map(([center, size]) => {
    const position = fc
      .tuple(fraction, fraction)
      .map(([turn, way]) => travel(center, 2 * Math.PI * turn, way * size));
    const spokes = fc.array(fraction, { minLength: 4, maxLength: 12 });
    const ringAround = (middle, lengths, scale) => {
      const corners = lengths.map((length, at) =>
        travel(middle, (-2 * Math.PI * at) / lengths.length, (1 + length) * scale),
      );
      return [...corners, corners[0]];
    };
    const scale = fc.constantFrom(size / 20, size / 3, size);
    const ring = fc.tuple(position, spokes, scale).map((parts) => ringAround(...parts));
    const area = fc.oneof(
      ring.map((shell) => polygon(shell)),
      fc
        .tuple(position, spokes, spokes)
        .map(([middle, outer, inner]) =>
          polygon(ringAround(middle, outer, size), ringAround(middle, inner, size / 4)),
        ),
    );
    const single = fc.oneof(
      position.map((at) => point(...at)),
      ring.map((corners) => line(...corners.slice(0, 3))),
      area,
    );
    const collection = fc
      .array(single, { minLength: 2, maxLength: 3 })
      .map((geometries) => ({ type: 'GeometryCollection', geometries }));
    const shape = fc.oneof({ arbitrary: single, weight: 4 }, collection);
    const bigArea = ring.map((corners) => strictly(corners.toReversed()));
    const condition = fc.oneof(
      fc.oneof(shape, bigArea).map(($geometry) => ({ $geoIntersects: { $geometry } })),
      fc.oneof(area, bigArea).map(($geometry) => ({ $geoWithin: { $geometry } })),
      fc
        .tuple(position, fraction)
        .map(([at, reach]) => ({ $geoWithin: { $centerSphere: [at, 3 * reach * size] } })),
    );
    return { size, position, shape, condition };
  });
