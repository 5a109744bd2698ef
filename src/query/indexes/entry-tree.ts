// A B+tree of an index's entries that knows its counts, so a range is two positions, and its size their difference.
import { compare } from '../../document/compare';
import type { Value } from '../../document/value';
import { orderOf } from './entry-order';

/** A document's values at an index's paths. */
export type IndexKey = Value[];

/** Which side of the entries that begin with some values. */
export const BEFORE = -1;
export const AFTER = 1;
export type Side = typeof BEFORE | typeof AFTER;

/** The most entries in a leaf, and the most children of any other node. */
const NODE_SIZE = 64;
/** Nodes begin three quarters full, so that the first additions split none. */
const FIRST_SIZE = NODE_SIZE * 0.75;

/**
 * `cells` holds entries end to end, each a key and then a slot, so that an entry needs no object of its own. A node
 * with children has one for each child: a lower bound of what the child holds. That of the first child is not used.
 */
interface Node {
  cells: Value[];
  children: Node[] | undefined;
  /** How many entries are under each child. */
  counts: number[];
}

const NO_COUNTS: number[] = [];

/** Entries in the order of their keys. Those with one key are in the order of their slots, which is insertion order. */
export class EntryTree {
  size: number;
  /** How many values a key has. */
  readonly width: number;
  readonly #stride: number;
  #root: Node;
  /** The leaf that was read last, and the positions that it holds. It makes reading in order cheap. */
  #leaf: Value[] = [];
  #leafStart = 0;
  #leafEnd = 0;

  /** `cells` has the first entries, end to end, in the order of their slots. */
  constructor(width: number, cells: Value[]) {
    const stride = width + 1;
    this.width = width;
    this.#stride = stride;
    this.size = cells.length / stride;
    const order = orderOf(cells, width);
    let level = inGroups(order.length, (start, end): Node => {
      const sorted = new Array<Value>((end - start) * stride);
      for (let at = start, filled = 0; at < end; at++)
        for (let i = 0; i < stride; i++) sorted[filled++] = cells[order[at] * stride + i];
      return { cells: sorted, children: undefined, counts: NO_COUNTS };
    });
    while (level.length > 1) {
      const nodes = level;
      level = inGroups(nodes.length, (start, end) => this.#parentOf(nodes.slice(start, end)));
    }
    this.#root = level.at(0) ?? { cells: [], children: undefined, counts: NO_COUNTS };
  }

  /** How many entries come before a place. */
  positionOf(values: readonly Value[], side: Side): number {
    if (values.length === 0) return side === BEFORE ? 0 : this.size;
    let position = 0;
    let node = this.#root;
    while (node.children) {
      const child = this.#search(node.cells, 1, values, side) - 1;
      for (let i = 0; i < child; i++) position += node.counts[i];
      node = node.children[child];
    }
    return position + this.#search(node.cells, 0, values, side);
  }

  slotAt(position: number): number {
    const offset = this.#seek(position);
    return this.#leaf[offset + this.width] as number;
  }

  /** The first `parts` values of an entry's key. */
  keyAt(position: number, parts: number): IndexKey {
    const offset = this.#seek(position);
    return this.#leaf.slice(offset, offset + parts);
  }

  /** Whether two entries agree in the first `parts` values of their keys. */
  areTied(one: number, other: number, parts: number): boolean {
    const offset = this.#seek(one);
    const cells = this.#leaf;
    const otherOffset = this.#seek(other);
    return compareCells(cells, offset, this.#leaf, otherOffset, parts) === 0;
  }

  /** Where the entries that are tied with this one begin. */
  startOfTies(position: number, parts: number): number {
    if (position === 0 || !this.areTied(position - 1, position, parts)) return position;
    return this.positionOf(this.keyAt(position, parts), BEFORE);
  }

  endOfTies(position: number, parts: number): number {
    if (position + 1 === this.size || !this.areTied(position, position + 1, parts)) return position + 1;
    return this.positionOf(this.keyAt(position, parts), AFTER);
  }

  /** Takes a key with its slot at the end, as `add` and `remove` do. */
  has(entry: readonly Value[]): boolean {
    return this.positionOf(entry, BEFORE) < this.positionOf(entry, AFTER);
  }

  add(entry: readonly Value[]): void {
    this.size++;
    this.#leafEnd = 0;
    const sibling = this.#add(this.#root, entry);
    if (sibling) this.#root = this.#parentOf([this.#root, sibling]);
  }

  /** The entry must be there. */
  remove(entry: readonly Value[]): void {
    this.size--;
    this.#leafEnd = 0;
    this.#remove(this.#root, entry);
    while (this.#root.children?.length === 1) this.#root = this.#root.children[0];
  }

  /** Returns the node's upper half, if it had to be split. */
  #add(node: Node, entry: readonly Value[]): Node | undefined {
    const stride = this.#stride;
    const { cells, children, counts } = node;
    if (!children) {
      cells.splice(this.#search(cells, 0, entry, AFTER) * stride, 0, ...entry);
    } else {
      const child = this.#search(cells, 1, entry, AFTER) - 1;
      counts[child]++;
      const sibling = this.#add(children[child], entry);
      if (!sibling) return undefined;
      const moved = this.#countOf(sibling);
      counts.splice(child, 1, counts[child] - moved, moved);
      children.splice(child + 1, 0, sibling);
      cells.splice((child + 1) * stride, 0, ...sibling.cells.slice(0, stride));
    }
    if (cells.length <= NODE_SIZE * stride) return undefined;
    const half = NODE_SIZE / 2;
    // A copy, since an array that is cut short keeps its memory.
    node.cells = cells.slice(0, half * stride);
    return {
      cells: cells.slice(half * stride),
      children: children?.splice(half),
      counts: children ? counts.splice(half) : NO_COUNTS,
    };
  }

  #remove({ cells, children, counts }: Node, entry: readonly Value[]): void {
    const stride = this.#stride;
    if (!children) {
      cells.splice(this.#search(cells, 0, entry, BEFORE) * stride, stride);
      return;
    }
    const child = this.#search(cells, 1, entry, AFTER) - 1;
    counts[child]--;
    this.#remove(children[child], entry);
    // A node that has become small joins its neighbour, if there is room.
    if (children.length === 1 || children[child].cells.length > (NODE_SIZE / 4) * stride) return;
    const upper = Math.max(child, 1);
    const [left, right] = [children[upper - 1], children[upper]];
    if (left.cells.length + right.cells.length > NODE_SIZE * stride) return;
    const bound = cells.splice(upper * stride, stride);
    children.splice(upper, 1);
    counts[upper - 1] += counts.splice(upper, 1)[0];
    if (!left.children || !right.children) {
      left.cells.push(...right.cells);
      return;
    }
    left.cells.push(...bound, ...right.cells.slice(stride));
    left.children.push(...right.children);
    left.counts.push(...right.counts);
  }

  /** The number of the first entry in `cells`, from `low` on, that does not come before the place. */
  #search(cells: Value[], low: number, values: readonly Value[], side: Side): number {
    const stride = this.#stride;
    let high = (cells.length / stride) | 0;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((compareCells(cells, middle * stride, values, 0, values.length) || -side) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Makes `#leaf` hold the position, and returns its offset there. */
  #seek(position: number): number {
    if (position < this.#leafStart || position >= this.#leafEnd) {
      let start = 0;
      let node = this.#root;
      while (node.children) {
        let child = 0;
        while (start + node.counts[child] <= position) start += node.counts[child++];
        node = node.children[child];
      }
      this.#leaf = node.cells;
      this.#leafStart = start;
      this.#leafEnd = start + this.#countOf(node);
    }
    return (position - this.#leafStart) * this.#stride;
  }

  #countOf({ cells, children, counts }: Node): number {
    return children ? counts.reduce((sum, count) => sum + count, 0) : (cells.length / this.#stride) | 0;
  }

  #parentOf(children: Node[]): Node {
    const cells = children.flatMap((child) => child.cells.slice(0, this.#stride));
    return { cells, children, counts: children.map((child) => this.#countOf(child)) };
  }
}

function compareCells(a: readonly Value[], aStart: number, b: readonly Value[], bStart: number, count: number): number {
  for (let i = 0; i < count; i++) {
    const x = a[aStart + i];
    const y = b[bStart + i];
    // Two numbers or two strings need no call. `NaN` fails all three tests.
    if (typeof x === 'number' && typeof y === 'number') {
      if (x < y) return -1;
      if (x > y) return 1;
      if (x === y) continue;
    } else if (typeof x === 'string' && typeof y === 'string') {
      if (x === y) continue;
      return x < y ? -1 : 1;
    }
    const order = compare(x, y);
    if (order !== 0) return order;
  }
  return 0;
}

function inGroups(count: number, nodeOf: (start: number, end: number) => Node): Node[] {
  const nodes: Node[] = [];
  for (let start = 0; start < count; start += FIRST_SIZE)
    nodes.push(nodeOf(start, Math.min(start + FIRST_SIZE, count)));
  return nodes;
}
