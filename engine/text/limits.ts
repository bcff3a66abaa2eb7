export const textLimits = {
  /** A document is stemmed in one turn of the event loop. */
  termsPerDocumentMax: 200_000,
  termsPerQueryMax: 10_000,
  phrasesPerQueryMax: 1000,
  /** Stored format: a longer term is filed under its start, and the document decides. */
  keyCharactersMax: 128,
  /** Stored format: no language has longer words. */
  stemmedCharactersMax: 256,
  /** Of all languages. Above what one document holds, or it would stem each word many times. */
  cachedStemsMax: 250_000,
  /** Beyond these a profile has a row to refuse. */
  documentDbFieldsMax: 30,
  documentDbWeightsMax: 3,
} as const;
