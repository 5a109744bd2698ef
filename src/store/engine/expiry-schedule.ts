import { firstDeadline } from '../../query/indexes/expiry';
import type { Table } from '../../query/table';
import type { TableName } from '../../storage/format/operation';

interface Appointment {
  name: TableName;
  deadline: number;
}

const NONE: readonly TableName[] = [];

/** Knows in which tables something has expired, so that a commit need not look at the others. */
export class ExpirySchedule {
  readonly #tableOf: (name: TableName) => Table | undefined;
  /** The latest deadline first. */
  readonly #queue: Appointment[] = [];
  readonly #appointments = new Map<TableName, Appointment>();
  readonly #changed = new Set<TableName>();

  constructor(tableOf: (name: TableName) => Table | undefined) {
    this.#tableOf = tableOf;
  }

  /** Notes that the first deadline in the table of this name may have moved. */
  note(name: TableName): void {
    this.#changed.add(name);
  }

  /** The tables in which something has expired. */
  due(now: number): readonly TableName[] {
    if (this.#changed.size > 0) {
      for (const name of this.#changed) this.#reschedule(name);
      this.#changed.clear();
    }
    const queue = this.#queue;
    if (queue.length === 0 || queue[queue.length - 1].deadline > now) return NONE;
    return queue.slice(this.#placeOf(now)).map(({ name }) => name);
  }

  #reschedule(name: TableName): void {
    const deadline = firstDeadline(this.#tableOf(name)?.expiring ?? []);
    const old = this.#appointments.get(name);
    if (deadline === (old?.deadline ?? Infinity)) return;
    if (old) this.#queue.splice(this.#queue.indexOf(old, this.#placeOf(old.deadline)), 1);
    this.#appointments.delete(name);
    if (deadline === Infinity) return;
    const appointment = { name, deadline };
    this.#appointments.set(name, appointment);
    this.#queue.splice(this.#placeOf(deadline), 0, appointment);
  }

  /** Where the deadlines that are no later than this time begin. */
  #placeOf(time: number): number {
    let [low, high] = [0, this.#queue.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#queue[middle].deadline > time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
