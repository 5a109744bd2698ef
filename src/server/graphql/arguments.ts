import type { ArgumentNode, ObjectFieldNode, OperationDefinitionNode, ValueNode, VariableNode } from 'graphql';
import { getField, type PlainFields } from '../../document/value';
import { GraphQLError, Kind } from '../peers';
import { WorkBudget, MAX_ARGUMENT_CHARS } from './work-budget';

/** Turns the arguments of one operation into plain values, with its variables filled in. */
export class Arguments {
  readonly #variables = new Map<string, unknown>();
  readonly #nodes: WorkBudget;
  readonly #chars = new WorkBudget(MAX_ARGUMENT_CHARS, 'The arguments are too large once variables are filled in.');

  /** Throws a `GraphQLError` when a required variable has no value. */
  constructor(operation: OperationDefinitionNode, given: PlainFields, nodes: WorkBudget) {
    this.#nodes = nodes;
    for (const definition of operation.variableDefinitions ?? []) {
      const name = definition.variable.name.value;
      let value = getField(given, name);
      if (value === undefined && definition.defaultValue) value = this.#value(definition.defaultValue);
      if (definition.type.kind === Kind.NON_NULL_TYPE && (value === undefined || value === null)) {
        throw new GraphQLError(`The variable $${name} needs a value.`, { nodes: definition });
      }
      this.#variables.set(name, value);
    }
  }

  /** Returns the values by name. One whose optional variable was not given is left out. */
  read(nodes: readonly (ArgumentNode | ObjectFieldNode)[] = []): PlainFields {
    const values = new Map<string, unknown>();
    for (const node of nodes) {
      const name = node.name.value;
      if (values.has(name)) throw new GraphQLError(`"${name}" is given twice.`, { nodes: node });
      this.#chars.spend(name.length);
      values.set(name, this.#value(node.value));
    }
    return Object.fromEntries([...values].filter(([, value]) => value !== undefined));
  }

  #value(node: ValueNode): unknown {
    this.#nodes.spend();
    switch (node.kind) {
      case Kind.NULL:
        return null;
      case Kind.BOOLEAN:
        return node.value;
      case Kind.STRING:
      case Kind.ENUM:
        this.#chars.spend(node.value.length);
        return node.value;
      case Kind.INT:
      case Kind.FLOAT: {
        this.#chars.spend(node.value.length);
        const number = Number(node.value);
        if (node.kind === Kind.INT ? Number.isSafeInteger(number) : Number.isFinite(number)) return number;
        if (node.kind === Kind.INT) return { $bigint: node.value };
        throw new GraphQLError('This number is too large to keep exactly. Put it in quotes.', { nodes: node });
      }
      case Kind.LIST:
        return node.values.map((item) => this.#value(item) ?? null);
      case Kind.OBJECT:
        return this.read(node.fields);
      case Kind.VARIABLE:
        return this.#variable(node);
    }
  }

  #variable(node: VariableNode): unknown {
    const name = node.name.value;
    if (!this.#variables.has(name)) throw new GraphQLError(`The variable $${name} is not declared.`, { nodes: node });
    const value = this.#variables.get(name);
    let size: number;
    try {
      size = JSON.stringify(value ?? null).length;
    } catch {
      // The value was parsed from JSON, so only a stack overflow can keep it from being written as JSON.
      throw new GraphQLError(`The variable $${name} is nested too deeply.`, { nodes: node });
    }
    this.#chars.spend(size);
    return value;
  }
}
