import type { Operator } from '../core/call.js';

export const META_OPERATORS: Record<string, Operator> = {
  $meta({ given, place }) {
    if (given !== 'searchScore' && given !== 'vectorSearchScore')
      throw place.refuse("this names nothing that a document carries. Use 'searchScore' or 'vectorSearchScore'");
    return ({ score }) => {
      if (score !== undefined) return score;
      throw place.refuse(
        'the document has no score. Start with $search or $vectorSearch, and read the score before any grouping',
      );
    };
  },
};
