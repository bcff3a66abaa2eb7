export interface PlannedMove {
  readonly partition: number;
  readonly donor: string;
  readonly recipient: string;
}

function byNumber(left: string, right: string): number {
  return left.localeCompare(right, 'en', { numeric: true });
}

/** The highest-numbered owners leave, or the lowest-numbered spares join. Nothing if too few can. */
export function chooseShards(
  owners: readonly string[],
  spares: readonly string[],
  count: number,
): string[] | undefined {
  const candidates = [...[...new Set(owners)].sort(byNumber), ...spares.toSorted(byNumber)];
  return candidates.length < count ? undefined : candidates.slice(0, count);
}

/** The fewest moves that leave `shards` with all the partitions, none with two more than another. */
export function planMoves(owners: readonly string[], shards: readonly string[]): PlannedMove[] {
  const surplus = new Map<string, number>();
  for (const owner of owners) surplus.set(owner, (surplus.get(owner) ?? 0) + 1);
  const surplusOf = (shard: string): number => surplus.get(shard) ?? 0;
  // The larger shares go to those that hold the most, where each saves a move.
  const fullestFirst = shards.toSorted((left, right) => surplusOf(right) - surplusOf(left));
  for (const [rank, shard] of fullestFirst.entries())
    surplus.set(shard, surplusOf(shard) - Math.ceil((owners.length - rank) / shards.length));

  const moves: PlannedMove[] = [];
  for (;;) {
    // From the fullest to the emptiest, so that the load evens out as the plan runs.
    const ranked = [...surplus.keys()].sort((left, right) => surplusOf(right) - surplusOf(left));
    const [donor = '', recipient = ''] = [ranked[0], ranked.at(-1)];
    if (surplusOf(donor) <= 0) return moves;
    const partition = owners.findLastIndex(
      (owner, number) => owner === donor && !moves.some((move) => move.partition === number),
    );
    moves.push({ partition, donor, recipient });
    surplus.set(donor, surplusOf(donor) - 1).set(recipient, surplusOf(recipient) + 1);
  }
}
