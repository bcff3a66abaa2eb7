import { CommandError, location } from '../../errors.ts';
import { type Language, languageNamed } from '../../text/languages.ts';
import { textLimits } from '../../text/limits.ts';
import { TextReader } from '../../text/reader.ts';
import { type TextVersion, textVersions } from '../../text/versions.ts';
import { Document } from '../../values/document.ts';
import { encodeKey, type OrderedKey } from '../../values/ordered-key.ts';
import type { Int32 } from '../../values/scalars.ts';
import type { MaybeValue } from '../../values/value.ts';
import type { IndexField } from '../key-pattern.ts';
import { distinctKeys } from '../key-sizes.ts';
import type { IndexSpec } from '../spec.ts';
import { type IndexKind, type SearchKind, searchOnly } from './definition.ts';
import { badTextIndex, normalizeTextSpec, termField } from './text-spec.ts';

/** The kind of the `_fts` field, as its index's options set it up. */
export interface TextKind extends SearchKind {
  readonly reader: TextReader;
  /** The ordinary fields before the text. A search must fix each to one value. */
  readonly leading: readonly IndexField[];
}

export function textKindOf({ fields }: IndexSpec): TextKind | undefined {
  return fields.find(({ kind }) => kind?.name === 'text')?.kind as TextKind | undefined;
}

/** Follows the leading fields' values in an entry. */
export function termKey(term: string): OrderedKey {
  return encodeKey(term.slice(0, textLimits.keyCharactersMax));
}

const normalized = (given: MaybeValue): MaybeValue => given;

export const text: IndexKind = {
  ...searchOnly,
  name: 'text',
  normalize: normalizeTextSpec,
  options: {
    weights: normalized,
    default_language: normalized,
    language_override: normalized,
    textIndexVersion: normalized,
  },
  forIndex({ name, fields, unique, document: options }): TextKind {
    if (unique) throw badTextIndex('it cannot be unique');
    const reader = readerOf(options);
    const position = fields.findIndex(({ path }) => path === termField);
    const [leading, trailing] = [fields.slice(0, position), fields.slice(position + 2)];
    return {
      ...text,
      reader,
      leading,
      keysOf(document) {
        const [start, end] = [ordinaryKey(document, leading), ordinaryKey(document, trailing)];
        const terms = reader.termsOf(document);
        const keys = distinctKeys(name, terms, (term) => start + termKey(term) + end);
        return { keys, multikeyFields: keys.length > 1 ? 1 << position : 0 };
      },
    };
  },
};

function readerOf(options: Document): TextReader {
  const weights = (options.get('weights') as Document).entries();
  return new TextReader(
    textVersions.get((options.get('textIndexVersion') as Int32).value) as TextVersion,
    new Map(weights.map(([path, weight]) => [path, (weight as Int32).value])),
    languageNamed(options.get('default_language') as string) as Language,
    options.get('language_override') as string | undefined,
  );
}

/** Always ascending: no query reads a text index in order. */
function ordinaryKey(document: Document, fields: readonly IndexField[]): OrderedKey {
  let key = '';
  for (const { path, components } of fields) {
    let value: MaybeValue = document;
    for (const name of components) {
      value = value instanceof Document ? value.get(name) : undefined;
      if (!Array.isArray(value)) continue;
      throw new CommandError(location(201), `The field '${path}' of a text index holds an array`);
    }
    key += encodeKey(value ?? null);
  }
  return key;
}
