// One listener for the process's `exit` event, shared by all open stores. No signal is hooked: a process that a
// signal ends is like one that was killed, which loses no write.
import type { Cancel } from './platform';

type Action = (isLast: boolean) => void;

const actions = new Set<Action>();

export function onExit(action: Action): Cancel {
  if (actions.size === 0) process.on('exit', runActions).on('newListener', stayLast);
  actions.add(action);
  return () => {
    if (actions.delete(action) && actions.size === 0) process.off('exit', runActions).off('newListener', stayLast);
  };
}

function runActions(): void {
  const listeners = process.listeners('exit');
  const isLast = listeners.slice(listeners.indexOf(runActions)).every(isHook);
  for (const action of actions) action(isLast);
}

/** The application's own exit listeners may write, so the stores should close after them. */
function stayLast(event: string, listener: unknown): void {
  if (event !== 'exit' || isHook(listener)) return;
  void Promise.resolve().then(() => {
    if (actions.size > 0) process.off('exit', runActions).on('exit', runActions);
  });
}

/** Every loaded copy of this package has such a listener, and they must not keep overtaking each other. */
function isHook(listener: unknown): boolean {
  return (listener as Partial<typeof runActions>).isDaybookHook === true;
}

runActions.isDaybookHook = true;
