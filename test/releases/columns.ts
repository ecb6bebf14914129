import { parse } from 'csv-parse/sync';

/** The rows of `csv`, without the columns that it has gained at its end since `released`. */
export function withColumnsOf(released, csv) {
  const [[headings], rows] = [released, csv].map((one) => parse(one, { bom: true }));
  return rows.map((row) => row.slice(0, headings.length));
}
