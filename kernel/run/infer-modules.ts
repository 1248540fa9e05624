/** Facts about modules that a recording reveals. */

import { driverNamesFor } from "../module/refs.ts";
import type { Transaction } from "./transaction.ts";
import { pathAt, primaryName } from "../vfs/path.ts";
import { type Module, need } from "../state/state.ts";

/** A module was there all along, or the kernel loaded it by itself. Mounts and devices of its name are assumed to hold it. */
export function learnModule(tx: Transaction, name: string, { opaque = true, id = tx.newId() } = {}): Module {
  const { state } = tx;
  tx.learn("module.loaded", id, { name, state: "live", opaque: opaque || undefined });
  for (const fs of state.fileSystems.values()) {
    if (fs.type === name && fs.module === undefined) tx.learn("fs.module", fs.id, id);
  }
  for (const file of state.files.values()) {
    const { fsType, inode } = pathAt(state, file),
      device = fsType.magicLinks === "dev" ? primaryName(inode)?.name : undefined;
    if (device && file.module === undefined && driverNamesFor(device).includes(name)) {
      tx.learn("file.module", file.id, id);
    }
  }
  return need(state.modules, id);
}

/** It has an init function but no exit function. */
export function learnPermanent(tx: Transaction, { id, name = "?", image }: Module): void {
  if (image?.removable !== false) tx.learn("module.image", id, { name, depends: [], removable: false });
}
