// MongoDB's older shapes, which take coordinates for those of a flat map and hold only points.

import type { ErrorLocation } from '../values/error-location.js';
import { parsePosition } from './geojson.js';
import type { Position } from './sphere.js';

export interface FlatShape {
  contains(position: Position): boolean;
  /** The corners of a box around it. */
  readonly low: Position;
  readonly high: Position;
}

export function flatDistance([x, y]: Position, [otherX, otherY]: Position): number {
  return Math.hypot(x - otherX, y - otherY);
}

export function flatCircle(center: Position, radius: number): FlatShape {
  return {
    contains: (position) => flatDistance(position, center) <= radius,
    low: [center[0] - radius, center[1] - radius],
    high: [center[0] + radius, center[1] + radius],
  };
}

export function parseBox(operand: unknown, place: ErrorLocation): FlatShape {
  if (!Array.isArray(operand) || operand.length !== 2)
    throw place.refuse('this must be two opposite corners. Write [[west, south], [east, north]]');
  return boxAround(operand.map((corner, index) => parsePosition(corner, place.under(index))));
}

export function parseFlatPolygon(operand: unknown, place: ErrorLocation): FlatShape {
  if (!Array.isArray(operand) || operand.length < 3) throw place.refuse('this must be a list of three or more pairs');
  const corners = operand.map((corner, index) => parsePosition(corner, place.under(index)));
  const contains = ([x, y]: Position): boolean => {
    let isInside = false;
    for (const [at, [toX, toY]] of corners.entries()) {
      const [fromX, fromY] = corners.at(at - 1) as Position;
      const side = (toX - fromX) * (y - fromY) - (toY - fromY) * (x - fromX);
      if (side === 0 && (x - fromX) * (x - toX) <= 0 && (y - fromY) * (y - toY) <= 0) return true;
      if (fromY > y !== toY > y && side > 0 === toY > fromY) isInside = !isInside;
    }
    return isInside;
  };
  const box = boxAround(corners);
  return { ...box, contains: (position) => box.contains(position) && contains(position) };
}

function boxAround(corners: readonly Position[]): FlatShape {
  const low = corners.reduce((left, right) => [Math.min(left[0], right[0]), Math.min(left[1], right[1])]);
  const high = corners.reduce((left, right) => [Math.max(left[0], right[0]), Math.max(left[1], right[1])]);
  return { contains: ([x, y]) => x >= low[0] && x <= high[0] && y >= low[1] && y <= high[1], low, high };
}
