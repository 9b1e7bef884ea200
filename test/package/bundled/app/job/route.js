import { open } from 'pagechain';
import { runJob } from '../../job.js';

export async function POST(request) {
  globalThis.sharedHandle ??= open();
  try {
    return Response.json(await runJob(await request.text()));
  } catch (error) {
    return new Response(error.message, { status: 500 });
  }
}
