import { Code, CommandError, location } from '../errors.ts';
import { formatValue } from '../values/format.ts';

/** Bounds the memory that a format takes, and how far its output can outgrow it. */
const piecesMax = 100_000;

/** Splits a format into its literal text and what `specifiers` holds for each `%x`. */
export function splitFormat<Specifier>(
  format: string,
  specifiers: Readonly<Record<string, Specifier>>,
): (string | Specifier)[] {
  const pieces: (string | Specifier)[] = [];
  let from = 0;
  for (let at = format.indexOf('%'); at >= 0; at = format.indexOf('%', from)) {
    if (pieces.length >= piecesMax) {
      throw new CommandError(Code.BadValue, `A date format may have at most ${piecesMax} parts`);
    }
    if (at > from) pieces.push(format.slice(from, at));
    const letter = format[at + 1];
    if (letter === undefined) {
      throw new CommandError(location(18535), "Unmatched '%' at end of format string");
    }
    const piece = letter === '%' ? letter : specifiers[letter];
    if (piece === undefined) {
      const message = `Invalid format character ${formatValue(`%${letter}`)} in format string`;
      throw new CommandError(location(18536), message);
    }
    pieces.push(piece);
    from = at + 2;
  }
  if (from < format.length) pieces.push(format.slice(from));
  return pieces;
}
