// The series of round numbers to which `$bucketAuto` can move its boundaries.

import { countWhile } from '../../../shared/binary-search.js';
import type { ErrorLocation } from '../../../values/error-location.js';
import { asKind, oneOf } from '../../expression/core/kinds.js';

/** Gives the neighbours of a positive number in a series. Neither is the number itself. */
export type Rounder = (value: number) => { below: number; above: number };

const numbersIn = (text: string): number[] => text.split(' ').map(Number);
const every = (step: number, series: readonly number[]): number[] => series.filter((_, at) => at % step === 0);

// MongoDB's forms of the preferred numbers of ISO 3 and IEC 60063. Its R40 lacks 335, and its R80 all those of R40.
const R40 = numbersIn(
  '100 106 112 118 125 132 140 150 160 170 180 190 200 212 224 236 250 265 280 300 ' +
    '315 355 375 400 425 450 475 500 530 560 600 630 670 710 750 800 850 900 950',
);
const R20 = numbersIn('100 112 125 140 160 180 200 224 250 280 315 355 400 450 500 560 630 710 800 900');
const R80 = numbersIn(
  '103 109 115 122 128 136 145 155 165 175 185 195 206 218 230 243 258 272 290 307 ' +
    '325 345 365 387 412 437 462 487 515 545 575 615 650 690 730 775 825 875 925 975',
);
const E24 = numbersIn(
  '100 110 120 130 150 160 180 200 220 240 270 300 330 360 390 430 470 510 560 620 680 750 820 910',
);
/** The standard departs from its formula in one place. */
const E192 = Array.from({ length: 192 }, (_, at) => (at === 185 ? 920 : Math.round(100 * 10 ** (at / 192))));

const SERIES: Record<string, readonly number[]> = {
  R5: every(4, R20),
  R10: every(2, R20),
  R20,
  R40,
  R80,
  '1-2-5': [100, 200, 500],
  E6: every(4, E24),
  E12: every(2, E24),
  E24,
  E48: every(4, E192),
  E96: every(2, E192),
  E192,
};

export function parseGranularity(given: unknown, place: ErrorLocation): Rounder {
  const series = SERIES[asKind(oneOf(...Object.keys(SERIES), 'POWERSOF2'), given, place)];
  return (value) => {
    const exponent = Math.floor(series === undefined ? Math.log2(value) : Math.log10(value) - 2);
    const around = [-2, -1, 0, 1, 2].flatMap(
      (step) => series?.map((digits) => Number(`${digits}e${exponent + step}`)) ?? 2 ** (exponent + step),
    );
    return {
      below: around[countWhile(around, (each) => each < value) - 1] ?? 0,
      above: Math.min(around[countWhile(around, (each) => each <= value)], Number.MAX_VALUE),
    };
  };
}
