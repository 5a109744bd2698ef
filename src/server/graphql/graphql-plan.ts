import type {
  DocumentNode,
  FieldNode,
  FragmentDefinitionNode,
  FragmentSpreadNode,
  OperationDefinitionNode,
  SelectionNode,
  SelectionSetNode,
} from 'graphql';
import type { PlainFields } from '../../document/value';
import { getOperationAST, GraphQLError, Kind, OperationTypeNode } from '../peers';
import { Arguments } from './arguments';
import { WorkBudget, checkDepth, MAX_EXPANDED_NODES, MAX_TOP_FIELDS } from './work-budget';

export interface SelectedField {
  name: string;
  args: PlainFields;
  /** Absent when the whole value is wanted. */
  selection: Selection | undefined;
}

/** Fields by the key that each has in the answer. */
export type Selection = Map<string, SelectedField>;

export interface GraphqlPlan {
  isMutation: boolean;
  selection: Selection;
}

/** Picks the operation, and resolves its fragments, directives and variables. Throws a `GraphQLError`. */
export function planOperation(
  document: DocumentNode,
  operationName: string | undefined,
  variables: PlainFields,
): GraphqlPlan {
  const operation = getOperationAST(document, operationName);
  if (!operation) {
    throw new GraphQLError(
      operationName === undefined
        ? 'Send exactly one operation, or pick one with operationName.'
        : 'No operation has that operationName.',
    );
  }
  if (operation.operation === OperationTypeNode.SUBSCRIPTION) {
    throw new GraphQLError('There are no subscriptions. Changes are sent over the WebSocket at /ws.');
  }
  const selection: Selection = new Map();
  new Planner(document, operation, variables).collect(operation.selectionSet, selection, 1);
  if (selection.size > MAX_TOP_FIELDS) throw new GraphQLError(`The query has more than ${MAX_TOP_FIELDS} top fields.`);
  return { isMutation: operation.operation === OperationTypeNode.MUTATION, selection };
}

class Planner {
  readonly #fragments = new Map<string, FragmentDefinitionNode>();
  readonly #expanding = new Set<string>();
  readonly #nodes = new WorkBudget(MAX_EXPANDED_NODES, 'The query is too large once its fragments are expanded.');
  readonly #arguments: Arguments;

  constructor(document: DocumentNode, operation: OperationDefinitionNode, variables: PlainFields) {
    this.#arguments = new Arguments(operation, variables, this.#nodes);
    for (const node of document.definitions) {
      if (node.kind !== Kind.FRAGMENT_DEFINITION) continue;
      const name = node.name.value;
      if (this.#fragments.has(name)) throw new GraphQLError(`Two fragments are named ${name}.`, { nodes: node });
      this.#fragments.set(name, node);
    }
  }

  /** Without a schema there are no types, so every fragment applies, whatever it is `on`. */
  collect(set: SelectionSetNode, into: Selection, depth: number): void {
    checkDepth(depth);
    for (const node of set.selections) {
      this.#nodes.spend();
      if (!this.#isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) this.#addField(node, into, depth);
      else if (node.kind === Kind.FRAGMENT_SPREAD) this.#spread(node, into, depth);
      else this.collect(node.selectionSet, into, depth + 1);
    }
  }

  #addField(node: FieldNode, into: Selection, depth: number): void {
    const name = node.name.value;
    const key = node.alias?.value ?? name;
    const args = this.#arguments.read(node.arguments);
    const earlier = into.get(key);
    const field = earlier ?? { name, args, selection: node.selectionSet && new Map<string, SelectedField>() };
    const differs =
      earlier &&
      (earlier.name !== name ||
        signature(earlier.args) !== signature(args) ||
        !earlier.selection !== !node.selectionSet);
    if (differs) throw new GraphQLError(`Two different fields answer as "${key}". Give one an alias.`, { nodes: node });
    into.set(key, field);
    if (node.selectionSet && field.selection) this.collect(node.selectionSet, field.selection, depth + 1);
  }

  #spread(node: FragmentSpreadNode, into: Selection, depth: number): void {
    const name = node.name.value;
    const fragment = this.#fragments.get(name);
    if (!fragment) throw new GraphQLError(`There is no fragment named ${name}.`, { nodes: node });
    if (this.#expanding.has(name)) throw new GraphQLError(`The fragment ${name} includes itself.`, { nodes: node });
    this.#expanding.add(name);
    this.collect(fragment.selectionSet, into, depth + 1);
    this.#expanding.delete(name);
  }

  #isIncluded(node: SelectionNode): boolean {
    return (node.directives ?? []).every((directive) => {
      const name = directive.name.value;
      const condition = this.#arguments.read(directive.arguments).if;
      if ((name !== 'skip' && name !== 'include') || typeof condition !== 'boolean') {
        throw new GraphQLError('The only directives are @skip and @include, with a Boolean "if".', {
          nodes: directive,
        });
      }
      return condition === (name === 'include');
    });
  }
}

function signature(args: PlainFields): string {
  return JSON.stringify(Object.entries(args).sort(([a], [b]) => (a < b ? -1 : 1)));
}
