/** Stands for "no further number", and so compares above all of them. */
export const END = Number.POSITIVE_INFINITY;

function lowerBound(sorted: readonly number[], number: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? END) < number) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function firstFrom(sorted: readonly number[], from: number): number {
  return sorted[lowerBound(sorted, from)] ?? END;
}

export function insertSorted(sorted: number[], number: number): void {
  const at = lowerBound(sorted, number);
  if (at === sorted.length) sorted.push(number);
  else if (sorted[at] !== number) sorted.splice(at, 0, number);
}

/** Tells whether it was there. */
export function removeSorted(sorted: number[], number: number): boolean {
  const at = lowerBound(sorted, number);
  return sorted[at] === number && sorted.splice(at, 1).length > 0;
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

/** Splits items, in order, into groups that weigh at most `most`. A heavier item is a group by itself. */
export function groups<Item>(items: readonly Item[], most: number, weigh: (item: Item) => number = () => 1): Item[][] {
  const all: Item[][] = [];
  let [start, weight] = [0, 0];
  items.forEach((item, at) => {
    const added = weigh(item);
    if (at > start && weight + added > most) {
      all.push(items.slice(start, at));
      [start, weight] = [at, 0];
    }
    weight += added;
  });
  if (start < items.length) all.push(items.slice(start));
  return all;
}
