import { runJob } from './job.js';

runJob(process.argv[2]).then((oids) => console.log(JSON.stringify(oids)));
