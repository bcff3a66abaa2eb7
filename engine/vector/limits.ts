export const vectorLimits = {
  indexedDimensionsMax: 2000,
  dimensionsMax: 16_000,
  resultsMax: 100_000,
  listsMax: 32_768,
  /** For each list, the vectors that its centre is trained on. */
  trainingRowsPerList: 40,
  trainingRounds: 6,
} as const;
