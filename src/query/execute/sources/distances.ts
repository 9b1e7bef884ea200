import type { ChainBuilder } from '../../../chain/build.js';
import { PathWalker } from '../../../chain/paths/path-walker.js';
import type { Cursor } from '../../../chain/read/cursor.js';
import type { Surroundings } from '../../../geo/regions.js';
import type { QueryPath } from '../../../values/path.js';
import { PlaceVisitor } from '../../filter/tests/place.js';

/** Measures how far the places of a document are, for a sort by distance. */
export class Distances {
  private readonly walker: PathWalker;
  private readonly visitor: PlaceVisitor;
  private least: number | null = null;

  constructor(path: QueryPath, near: Surroundings, builder: ChainBuilder) {
    this.walker = new PathWalker(path.tokens);
    this.visitor = new PlaceVisitor(builder, (value) => {
      const distance = near.distanceOf(value);
      if (distance !== undefined) this.least = Math.min(distance, this.least ?? distance);
      return false;
    });
  }

  /** The distance of the nearest place that matches, or null. */
  of(root: Cursor): [number | null] {
    this.least = null;
    this.walker.some(root, this.visitor);
    return [this.least];
  }
}
