export type * as pb from './generated/messages.ts';
export * from './generated/services.ts';
