/** Whether a pipeline ends by storing its results. Callers that pick a lock or a queue must know before it is parsed. */
export function pipelineWrites(pipeline: unknown): boolean {
  const last: unknown = Array.isArray(pipeline) ? pipeline.at(-1) : undefined;
  return typeof last === 'object' && last !== null && ('$out' in last || '$merge' in last);
}
