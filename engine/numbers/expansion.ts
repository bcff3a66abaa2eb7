/**
 * An exact sum of doubles, as doubles whose bits do not overlap, smallest first. It seldom has
 * more than three. See Shewchuk, "Adaptive Precision Floating-Point Arithmetic".
 */
export type Expansion = number[];

/** Adds in place. No partial sum may overflow. */
export function growExpansion(terms: Expansion, value: number): void {
  let carried = value;
  let kept = 0;
  for (let index = 0; index < terms.length; index += 1) {
    const term = terms[index] as number;
    const sum = carried + term;
    const absorbed = sum - carried;
    const lost = carried - (sum - absorbed) + (term - absorbed);
    if (lost !== 0) terms[kept++] = lost;
    carried = sum;
  }
  terms[kept++] = carried;
  while (terms.length > kept) terms.pop();
}

/** The double nearest to the sum. */
export function roundExpansion(terms: Readonly<Expansion>): number {
  let total = 0;
  for (let index = terms.length - 1; index >= 0; index -= 1) {
    const term = terms[index] as number;
    const sum = total + term;
    const lost = term - (sum - total);
    total = sum;
    if (lost === 0) continue;
    // The smaller terms matter only if this was a tie, which they break.
    const neighbour = total + 2 * lost;
    const wasTie = neighbour - total === 2 * lost;
    return wasTie && Math.sign(terms[index - 1] ?? 0) === Math.sign(lost) ? neighbour : total;
  }
  return total;
}
