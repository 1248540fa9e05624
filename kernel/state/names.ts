/**
 * The names that lead to an inode. They stay sorted, oldest first, so that the same facts give a file the same path
 * whichever way the state was reached. A change to a list costs its whole length, here and in each checkpoint, so the
 * names of a file with very many links are kept in pages, of which `inode.names` is the first.
 */

import { need } from "./collections.ts";
import type { DirEntry, Id, Inode, Name, State } from "./state.ts";

/** Every page but the last has at least this many names, and none has four times as many. */
const MIN_PAGE = 64;

const NO_PAGES: readonly number[] = [];

const laterPages = (state: State, inode: Inode): readonly number[] =>
  inode.names.length >= MIN_PAGE && state.namePageOrder.get(inode.id) || NO_PAGES;

/** All of them, in a list of their own. */
export const namesOf = (state: State, inode: Inode): Name[] => [
  ...inode.names,
  ...laterPages(state, inode).flatMap((page) => state.namePages.get(inode.id, page)!),
];

/** How many of the first `length` numbers pass a test that holds for a prefix of them. */
function countBefore(length: number, isBefore: (index: number) => boolean): number {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = low + high >> 1;
    if (isBefore(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Adds or removes a name, while its entry is in the state. */
export function countName(state: State, dir: Id, name: string, entry: DirEntry, step: 1 | -1): void {
  const inode = need(state.inodes, entry.inode);
  if (inode.names.length === (step > 0 ? 0 : 1)) return void (inode.names = step > 0 ? [{ dir, name }] : []);
  function isOlder(other: Name): boolean {
    const order = (state.entries.get(other.dir, other.name)?.at ?? 0) - (entry.at ?? 0) || other.dir - dir;
    return order < 0 || (order === 0 && other.name < name);
  }
  let later = laterPages(state, inode);
  const pageAt = (index: number) => index === 0 ? inode.names : state.namePages.get(inode.id, later[index - 1])!;
  const index = countBefore(later.length, (at) => isOlder(pageAt(at).at(-1)!));
  const page = [...pageAt(index)], place = countBefore(page.length, (at) => isOlder(page[at]));
  if (step > 0) page.splice(place, 0, { dir, name });
  else page.splice(place, 1);

  function reorder(order: readonly number[]): void {
    later = order;
    if (order.length > 0) state.namePageOrder.set(inode.id, order);
    else state.namePageOrder.delete(inode.id);
  }
  if (page.length < MIN_PAGE && index < later.length) {
    page.push(...pageAt(index + 1));
    state.namePages.put(inode.id, later[index], undefined);
    reorder(later.toSpliced(index, 1));
  }
  if (page.length >= 4 * MIN_PAGE) {
    const fresh = later.reduce((most, one) => Math.max(most, one), 0) + 1;
    state.namePages.put(inode.id, fresh, page.splice(2 * MIN_PAGE));
    reorder(later.toSpliced(index, 0, fresh));
  }
  if (index === 0) return void (inode.names = page);
  state.namePages.put(inode.id, later[index - 1], page.length > 0 ? page : undefined);
  if (page.length === 0) reorder(later.slice(0, -1));
}
