/** The redraws that wait while a pointer is down: replacing what is being pressed would swallow the click. */
let postponed;

addEventListener('pointerdown', (event) => {
  if (event.button === 0) postponed ??= new Map();
});
for (const type of ['pointerup', 'pointercancel']) addEventListener(type, () => setTimeout(catchUp));

function catchUp() {
  const waiting = postponed ?? [];
  postponed = undefined;
  for (const [parent, children] of waiting) redraw(parent, children);
}

export const byId = (id) => document.getElementById(id);

/** Stored text reaches the page as `textContent`, never as markup. */
export function element(tag, className, text = '') {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Replaces the children, keeping the focus on the control with the same `data-key`, so live updates do not steal it. */
export function redraw(parent, children) {
  if (postponed) {
    postponed.set(parent, children);
    return;
  }
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...children);
  if (key !== undefined) findByKey(parent, key)?.focus({ preventScroll: true });
}

export function findByKey(parent, key) {
  return [...parent.querySelectorAll('[data-key]')].find((control) => control.dataset.key === key);
}

export function notify(message, isError = false) {
  byId('notice').textContent = message;
  byId('notice').classList.toggle('error', isError);
}

export function formatBytes(bytes) {
  const units = ['B', 'KiB', 'MiB', 'GiB'];
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}

/** `collection` is undefined for the keys of `kv`. */
export function formatCount(count, collection) {
  return `${count.toLocaleString('en')} ${collection === undefined ? 'key' : 'document'}${count === 1 ? '' : 's'}`;
}
