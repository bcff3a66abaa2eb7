import { CommandError, location } from '../errors.ts';
import { literalNode } from './character-sets.ts';
import { parseClass, posixClassToken } from './parse-characters.ts';
import { groupReference, notNewline, parseEscape } from './parse-escapes.ts';
import { type Mode, Scanner } from './scanner.ts';
import {
  alternativesOf,
  badPattern,
  emptyNode,
  failingNode,
  type ParsedRegex,
  type RegexNode,
  widthOf,
} from './syntax.ts';

const patternBytesMax = 16384;
const nestingMax = 250;
const repeatCountMax = 65535;

const quantifierToken = /[*+?]|\{(\d+)(,(\d*))?\}/y;
const commentToken = /\(\?#[^)]*\)/y;
const extendedBlankToken = /\(\?#[^)]*\)|[\t-\r \x85\u200e\u200f\u2028\u2029]+|#[^\n]*/y;
const anyCharacter: RegexNode = { kind: 'character', source: '[^]' };

/** Parses the syntax of PCRE2 in UTF mode. */
export function parseRegex(pattern: string, flags: string): ParsedRegex {
  const badFlag = /[^imsxu]/u.exec(flags);
  if (badFlag) {
    throw new CommandError(location(51108), `invalid flag in regex options: ${badFlag[0]}`);
  }
  if (Buffer.byteLength(pattern) > patternBytesMax) {
    throw badPattern(`it is longer than ${patternBytesMax} bytes`);
  }
  const settings = /^(?:\(\*(?:UTF8?|UCP|LF)\))*/.exec(pattern)?.[0] ?? '';
  const scanner = new Scanner(pattern.slice(settings.length), {
    caseless: flags.includes('i'),
    multiline: flags.includes('m'),
    dotAll: flags.includes('s'),
    extended: flags.includes('x'),
    extendedClasses: false,
    ungreedy: false,
    noAutoCapture: false,
    unicodeClasses: settings.includes('UCP'),
  });
  return new Parser(scanner).parse();
}

function withInlineFlags(mode: Mode, on: string, written: string): Mode {
  const off = on.startsWith('^') ? 'imnsx' : written;
  const flag = (letter: string, current: boolean): boolean =>
    !written.includes(letter) && (on.includes(letter) || (current && !off.includes(letter)));
  return {
    ...mode,
    caseless: flag('i', mode.caseless),
    multiline: flag('m', mode.multiline),
    dotAll: flag('s', mode.dotAll),
    extended: flag('x', mode.extended),
    extendedClasses: flag('x', mode.extended) && flag('xx', mode.extendedClasses),
    ungreedy: flag('U', mode.ungreedy),
    noAutoCapture: flag('n', mode.noAutoCapture),
  };
}

class Parser {
  private groupsOpened = 0;
  private depth = 0;
  private readonly groupNames = new Map<string, number>();

  constructor(private readonly scanner: Scanner) {}

  parse(): ParsedRegex {
    const root = this.alternation(false);
    if (!this.scanner.atEnd) throw badPattern('unmatched closing parenthesis');
    return { root, groupCount: this.groupsOpened, groupNames: this.groupNames };
  }

  /** With `sharesNumbers`, each alternative numbers its groups from the same start. */
  private alternation(sharesNumbers: boolean): RegexNode {
    const groupsBefore = this.groupsOpened;
    let groupsAfter = groupsBefore;
    const items: RegexNode[] = [];
    do {
      if (sharesNumbers) this.groupsOpened = groupsBefore;
      items.push(this.sequence());
      groupsAfter = Math.max(groupsAfter, this.groupsOpened);
    } while (this.scanner.take('|'));
    this.groupsOpened = groupsAfter;
    return items.length === 1 ? (items[0] as RegexNode) : { kind: 'alternation', items };
  }

  private skipIgnored(): void {
    this.scanner.skip(this.scanner.mode.extended ? extendedBlankToken : commentToken);
  }

  private sequence(): RegexNode {
    const { scanner } = this;
    const items: RegexNode[] = [];
    for (this.skipIgnored(); !scanner.atEnd; this.skipIgnored()) {
      if (scanner.sees('|') || scanner.sees(')')) break;
      const flags = scanner.takeToken(/\(\?(\^?[imnsxU]*)(?:-([imnsxU]*))?\)/y);
      if (flags) scanner.mode = withInlineFlags(scanner.mode, flags[1] ?? '', flags[2] ?? '');
      else items.push(this.quantified(this.atom()));
    }
    return { kind: 'sequence', items };
  }

  private quantified(body: RegexNode): RegexNode {
    const { scanner } = this;
    this.skipIgnored();
    // An anchor cannot repeat: its quantifier is left to be refused as the next atom.
    const token = body.kind === 'anchor' ? null : scanner.takeToken(quantifierToken);
    if (!token) return body;
    const [symbol, low, comma, high] = token;
    const min = Number(low ?? symbol === '+');
    const openEnded = low ? comma === ',' : symbol !== '?';
    const max = openEnded ? Infinity : Number(high ?? low ?? 1);
    if (max < min) throw badPattern(`the numbers of ${symbol} are out of order`);
    if ((openEnded ? min : max) > repeatCountMax) {
      throw badPattern(`a quantifier is above ${repeatCountMax}`);
    }
    this.skipIgnored();
    if (scanner.take('+')) {
      return { kind: 'atomic', body: { kind: 'repeat', body, min, max, greedy: true } };
    }
    return { kind: 'repeat', body, min, max, greedy: scanner.take('?') === scanner.mode.ungreedy };
  }

  private atom(): RegexNode {
    const { scanner } = this;
    const { caseless, dotAll, multiline } = scanner.mode;
    if (scanner.peekToken(quantifierToken)) {
      throw badPattern('a quantifier does not follow a repeatable item');
    }
    if (scanner.peekToken(posixClassToken)) {
      throw badPattern('a POSIX class must stand inside a character class');
    }
    if (scanner.take('(')) return this.group();
    if (scanner.take('[')) return parseClass(scanner);
    if (scanner.take('\\')) return parseEscape(scanner, this.groupsOpened);
    if (scanner.take('.')) return dotAll ? anyCharacter : notNewline;
    if (scanner.take('^')) return { kind: 'anchor', anchor: multiline ? 'lineStart' : 'textStart' };
    if (scanner.take('$')) {
      return { kind: 'anchor', anchor: multiline ? 'lineEnd' : 'textEndOrFinalNewline' };
    }
    return literalNode(scanner.takeCodePoint(), caseless);
  }

  /** What follows a `(`, up to and with its `)`. */
  private group(): RegexNode {
    const { scanner } = this;
    if (++this.depth > nestingMax) throw badPattern('its parentheses are nested too deeply');
    const outerMode = scanner.mode;
    const node = this.groupContent();
    if (!scanner.take(')')) throw badPattern('missing closing parenthesis');
    scanner.mode = outerMode;
    this.depth -= 1;
    return node;
  }

  private groupContent(): RegexNode {
    const { scanner } = this;
    if (scanner.takeToken(/\*(?:FAIL|F)/y)) return failingNode;
    const verb = scanner.takeToken(/\*[A-Za-z_:]+/y);
    if (verb) throw badPattern(`(${verb[0]}) is not supported`);
    if (!scanner.take('?')) {
      return scanner.mode.noAutoCapture ? this.nonCapturing(false) : this.capture(undefined);
    }
    const flags = scanner.takeToken(/(\^?[imnsxU]*)(?:-([imnsxU]*))?:/y);
    if (flags) scanner.mode = withInlineFlags(scanner.mode, flags[1] ?? '', flags[2] ?? '');
    if (flags || scanner.take('|')) return this.nonCapturing(!flags);
    if (scanner.take('>')) return { kind: 'atomic', body: this.alternation(false) };
    if (scanner.take('(')) return this.conditional();
    const look = scanner.takeToken(/<?[=!]/y)?.[0];
    if (look) return this.look(look.startsWith('<'), look.endsWith('!'));
    const named = scanner.takeToken(/P?<([\p{L}_][\p{L}\d_]*)>|'([\p{L}_][\p{L}\d_]*)'/uy);
    return named ? this.capture(named[1] ?? named[2]) : this.reference();
  }

  /** Wrapped, so that a group of alternatives is not taken for the alternatives of its parent. */
  private nonCapturing(sharesNumbers: boolean): RegexNode {
    return { kind: 'sequence', items: [this.alternation(sharesNumbers)] };
  }

  private capture(name: string | undefined): RegexNode {
    const group = ++this.groupsOpened;
    if (name !== undefined) {
      if ((this.groupNames.get(name) ?? group) !== group) {
        throw badPattern(`two groups are named '${name}'`);
      }
      this.groupNames.set(name, group);
    }
    return { kind: 'capture', group, body: this.alternation(false) };
  }

  private look(behind: boolean, negated: boolean): RegexNode {
    const body = this.alternation(false);
    const widths = behind ? alternativesOf(body).map(widthOf) : [];
    if (widths.some(({ min, max }) => min !== max)) {
      throw badPattern('a lookbehind does not have a fixed length');
    }
    return { kind: 'look', body, behind, negated };
  }

  private reference(): RegexNode {
    const { scanner } = this;
    const name = scanner.takeToken(/P=(\w+)/y)?.[1];
    if (name) return { kind: 'backreference', group: name, caseless: scanner.mode.caseless };
    const call = scanner.takeToken(/R|([+-]?\d+)|(?:&|P>)(\w+)/y);
    if (!call) throw badPattern('what follows (? is malformed or not supported');
    return { kind: 'call', group: groupReference(call[1] ?? call[2] ?? '0', this.groupsOpened) };
  }

  private conditional(): RegexNode {
    const condition = this.condition();
    const [yes = emptyNode, no = emptyNode, ...others] = alternativesOf(this.alternation(false));
    if (others.length > 0) throw badPattern('a conditional group has more than two branches');
    return { kind: 'conditional', condition, yes, no };
  }

  private condition(): RegexNode {
    const { scanner } = this;
    if (scanner.peekToken(/\?<?[=!]/y)) return this.group();
    if (scanner.take('DEFINE)')) return failingNode;
    const token = scanner.takeToken(/(?:([+-]?\w+)|<(\w+)>|'(\w+)')\)/y);
    const written = token?.[1] ?? token?.[2] ?? token?.[3];
    if (!written) throw badPattern('a condition is malformed or not supported');
    return { kind: 'captured', group: groupReference(written, this.groupsOpened) };
  }
}
