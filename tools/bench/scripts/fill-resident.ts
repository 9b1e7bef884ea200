import { serve } from '../child.js';
import { dataSets } from '../data/catalog.js';
import { documentsOf } from '../data/set.js';
import { residents } from '../engines/resident.js';

/** NeDB would take minutes over the whole sets. */
const SHARE = 1 / 5;

export interface ResidentFile {
  engine: string;
  setName: string;
  path: string;
}

export async function fillResident({ engine, setName, path }: ResidentFile): Promise<null> {
  const open = await residents[engine]();
  await (await open(path)).fill(documentsOf(dataSets[setName], SHARE));
  return null;
}

await serve(fillResident);
