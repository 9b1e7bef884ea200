import { runJob } from './job.js';

runJob(process.argv[2]).then(
  (oids) => console.log(JSON.stringify(oids)),
  (error) => {
    console.error(error.message);
    process.exit(1);
  },
);
