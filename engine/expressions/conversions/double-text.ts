/** Lays out the result of `toExponential` as C's %g does, without an exponent below `exponentMax`. */
function layOut(exponential: string, exponentMax: number): string {
  const [mantissa = '', power = ''] = exponential.split('e');
  const exponent = Number(power);
  if (exponent >= -4 && exponent < exponentMax) return String(Number(exponential));
  const digits = mantissa.includes('.') ? mantissa.replace(/\.?0*$/, '') : mantissa;
  return `${digits}e${power.charAt(0)}${power.slice(1).padStart(2, '0')}`;
}

/** The fewest digits that read back as the same double. */
export function shortestText(number: number): string {
  if (Object.is(number, -0)) return '-0';
  return Number.isFinite(number) ? layOut(number.toExponential(), 16) : String(number);
}

/** Six significant digits, as C's %g gives. */
export function sixDigitText(number: number): string {
  if (Object.is(number, -0)) return '-0';
  if (!Number.isFinite(number)) return String(number).toLowerCase().replace('inity', '');
  // JavaScript rounds an exact tie away from zero, and C to the even digit.
  const tie = /^(-?\d\.\d{4}[02468])50*(e.*)$/.exec(number.toExponential(40));
  return layOut(tie ? `${tie[1]}${tie[2]}` : number.toExponential(5), 6);
}
