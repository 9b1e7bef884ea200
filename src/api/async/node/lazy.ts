import { connect } from './connect.js';

const members = { connect };

/** The client of the async API loads at the first call. */
export default (): typeof members => members;
