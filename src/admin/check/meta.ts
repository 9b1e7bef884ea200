import { hashNames } from '../../../meta/layout.js';
import type { Volume } from '../../../meta/volume.js';
import { corrupt } from '../../../storage/errors.js';
import type { Blob } from '../../../storage/heap/blob.js';
import type { Findings, Place } from './findings.js';
import type { PageOwnership } from './page-ownership.js';

/** Both copies must be whole and the same, although a reader needs only one. */
export function checkBlob(
  { blobs }: Volume,
  blob: Blob,
  place: Place,
  ownership: PageOwnership,
  findings: Findings,
): void {
  const contents: Buffer[] = [];
  for (const first of blob.copies) {
    findings.attempt(place, () => {
      for (const number of blobs.pagesOf(first, blob.byteLength)) ownership.claimPage(number);
      contents.push(blobs.readCopy(first, blob.byteLength));
      if (contents.length === 2 && !contents[0].equals(contents[1])) {
        throw corrupt(first, `it is no true copy of what starts in page ${blob.copies[0]}`);
      }
    });
  }
}

export function checkLayouts({ meta }: Volume, findings: Findings): void {
  const page = meta.log.copies[0];
  for (const layout of meta.layouts) {
    const { id, names, hash } = layout;
    if (hash !== hashNames(names)) findings.add({ message: `Layout ${id} does not match its hash`, page });
    else if (meta.findLayout(names) !== layout) findings.add({ message: `Layout ${id} repeats another`, page });
    if (new Set(names).size < names.length) findings.add({ message: `Layout ${id} has a name twice`, page });
  }
}
