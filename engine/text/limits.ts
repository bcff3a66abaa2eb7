export const textLimits = {
  termsPerDocumentMax: 400_000,
  termsPerQueryMax: 10_000,
  phrasesPerQueryMax: 1000,
  /** Stored format: a longer term is filed under its start, and the document decides. */
  keyCharactersMax: 128,
  /** Stored format: no language has longer words. */
  stemmedCharactersMax: 256,
  cachedStemsMax: 50_000,
  /** Beyond these a profile has a row to refuse. */
  documentDbFieldsMax: 30,
  documentDbWeightsMax: 3,
} as const;
