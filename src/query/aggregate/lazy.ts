import { aggregate, explainAggregate, iterateAggregate, spoolAggregate } from './aggregate.js';
import { describe } from './describe/describe.js';

const members = { aggregate, explainAggregate, iterateAggregate, spoolAggregate, describe };

/** The code of pipelines loads at the first call. */
export default (): typeof members => members;
