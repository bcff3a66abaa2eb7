import { badValue, CommandError, location } from '../../errors.ts';
import { Regex } from '../../values/scalars.ts';
import type { FieldOperator, MatchParser } from '../definition.ts';
import type { MatchNode } from '../node.ts';
import { compiledRegex } from '../value-tests.ts';

/** Refuses a bad pattern now, and not when the first row is read. */
export function checkedRegex(pattern: Regex, parser: MatchParser): Regex {
  parser.context.use('query', '$regex');
  compiledRegex(pattern);
  return pattern;
}

export function regexNode(path: string, pattern: Regex, parser: MatchParser): MatchNode {
  return { kind: 'regex', path, regex: checkedRegex(pattern, parser) };
}

export const regex: FieldOperator = (path, operand, { context }, siblings) => {
  const written = typeof operand === 'string' ? new Regex(operand, '') : operand;
  if (!(written instanceof Regex)) throw badValue('$regex has to be a string');
  const options = siblings.has('$options') ? siblings.get('$options') : '';
  if (typeof options !== 'string') throw badValue('$options has to be a string');
  if (written.flags !== '' && options !== '') {
    context.use('behaviour', 'regex-options-twice');
    const names = siblings.names();
    const code = names.indexOf('$options') < names.indexOf('$regex') ? 51074 : 51075;
    throw new CommandError(location(code), 'options set in both $regex and $options');
  }
  if (options !== '') context.use('behaviour', 'regex-with-options');
  if (written.pattern.includes('\0')) {
    throw badValue('A regular expression cannot contain a null byte');
  }
  const combined = new Regex(written.pattern, written.flags || options);
  compiledRegex(combined);
  return { kind: 'regex', path, regex: combined };
};

export const regexOptions: FieldOperator = (_path, _operand, _parser, siblings) => {
  if (!siblings.has('$regex')) throw badValue('$options needs a $regex');
  return undefined;
};
