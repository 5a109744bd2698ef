import type { Replica } from '../storage/replica';
import { State } from './state';

/** Holds the state that mirrors the files. */
export class Mirror implements Replica<State> {
  content = new State();

  blank(): State {
    return new State();
  }

  replace(content: State): void {
    this.content = content;
  }
}
