import type { CompileContext } from '../context.ts';
import { Code, CommandError, location } from '../errors.ts';
import { checkFieldName, parseFieldPath } from '../field-path.ts';
import { Document, emptyDocument } from '../values/document.ts';
import type { MaybeValue, Value } from '../values/value.ts';
import { constant, type Evaluator, type ExpressionCompiler, scopeOf } from './definition.ts';
import { expressionTable } from './table.ts';
import { checkDeclaredName, checkReferencedName } from './variables.ts';

export function compileExpression(expression: Value, context: CompileContext): Evaluator {
  return new Compiler(context, new Map(), { slots: 0, varyingParts: 0 }).compile(expression);
}

/** Shared by the compilers of one expression. */
interface Counters {
  slots: number;
  /** A part compiled without raising this reads nothing from its scope, and can be folded. */
  varyingParts: number;
}

class Compiler implements ExpressionCompiler {
  constructor(
    readonly context: CompileContext,
    private readonly slots: ReadonlyMap<string, number>,
    private readonly counters: Counters,
  ) {}

  declare(name: string): { slot: number; compiler: ExpressionCompiler } {
    checkDeclaredName(name);
    const slot = this.counters.slots++;
    const slots = new Map(this.slots).set(name, slot);
    return { slot, compiler: new Compiler(this.context, slots, this.counters) };
  }

  compile(expression: Value): Evaluator {
    const before = this.counters.varyingParts;
    const evaluator = this.parse(expression);
    if (evaluator.constant || this.counters.varyingParts !== before) return evaluator;
    return constant(evaluator(scopeOf(emptyDocument)));
  }

  private parse(expression: Value): Evaluator {
    if (typeof expression === 'string' && expression.startsWith('$')) {
      return this.parseReference(expression);
    }
    if (Array.isArray(expression)) {
      const elements = expression.map((element) => this.compile(element));
      return (scope) => elements.map((element) => element(scope) ?? null);
    }
    if (!(expression instanceof Document)) return constant(expression);
    const [first, ...others] = expression.entries();
    if (!first?.[0].startsWith('$')) return this.parseObject(expression);
    if (others.length > 0) {
      throw new CommandError(location(15983), `${first[0]} must be the only field of its object`);
    }
    return this.parseOperator(...first);
  }

  private parseOperator(name: string, operand: Value): Evaluator {
    this.context.use('expression', name);
    const definition = expressionTable.get(name);
    if (!definition) {
      throw new CommandError(Code.InvalidPipelineOperator, `Unrecognized expression '${name}'`);
    }
    if (definition.volatile) this.counters.varyingParts += 1;
    return definition.parse(operand, this);
  }

  private parseObject(object: Document): Evaluator {
    const fields = new Map<string, Evaluator>();
    for (const [name, expression] of object.entries()) {
      checkFieldName(name);
      if (fields.has(name)) {
        throw new CommandError(location(16406), `An object names the field '${name}' twice`);
      }
      fields.set(name, this.compile(expression));
    }
    const list = [...fields];
    return (scope) => Document.fromEntries(list.map(([name, field]) => [name, field(scope)]));
  }

  private parseReference(reference: string): Evaluator {
    if (reference === '$') {
      throw new CommandError(location(16872), "'$' by itself is not a field path");
    }
    if (!reference.startsWith('$$')) {
      return readPath(this.variable('CURRENT'), parseFieldPath(reference.slice(1)));
    }
    const [name = ''] = reference.slice(2).split('.', 1);
    checkReferencedName(name);
    if (/^[A-Z]/.test(name)) this.context.use('variable', `$$${name}`);
    return readPath(this.variable(name), parseFieldPath(reference.slice(2)).slice(1));
  }

  private variable(name: string): Evaluator {
    const slot = this.slots.get(name);
    if (slot !== undefined || name === 'ROOT' || name === 'CURRENT') {
      this.counters.varyingParts += 1;
      return slot === undefined ? (scope) => scope.root : (scope) => scope.slots[slot];
    }
    if (name === 'REMOVE') return constant(undefined);
    if (this.context.variables.has(name)) return constant(this.context.variables.get(name));
    throw new CommandError(location(17276), `Use of undefined variable: ${name}`);
  }
}

function readPath(base: Evaluator, path: readonly string[]): Evaluator {
  return path.length === 0 ? base : (scope) => valueAtPath(base(scope), path, 0);
}

/** An aggregation path: through an array it gives an array, and a number is only a name. */
export function valueAtPath(value: MaybeValue, path: readonly string[], depth = 0): MaybeValue {
  const name = path[depth];
  if (name === undefined) return value;
  if (value instanceof Document) return valueAtPath(value.get(name), path, depth + 1);
  if (!Array.isArray(value)) return undefined;
  const found: Value[] = [];
  for (const element of value) {
    const inner = element instanceof Document ? valueAtPath(element, path, depth) : undefined;
    if (inner !== undefined) found.push(inner);
  }
  return found;
}
