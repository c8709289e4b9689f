// What this phone remembers. A browser may refuse storage, and then it lasts until the page is closed.

const memory = new Map();

export function recall(name) {
  if (memory.has(name)) return memory.get(name);
  try {
    return JSON.parse(localStorage.getItem(`meterbox.${name}`));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  memory.set(name, value);
  try {
    localStorage.setItem(`meterbox.${name}`, JSON.stringify(value));
  } catch {
    // `memory` has it.
  }
}
