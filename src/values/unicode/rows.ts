const RADIX = 36;

/** Decodes one of the generated tables into its code points, in ascending order, each with its values. */
export function rowsOf(table: string): [point: number, values: number[]][] {
  let point = 0;
  return table.split(' ').map((row) => {
    const [distance, ...values] = row.split(',').map((digits) => Number.parseInt(digits, RADIX));
    point += distance;
    return [point, values];
  });
}
