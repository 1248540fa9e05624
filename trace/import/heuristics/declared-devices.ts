/** A device's file comes and goes with its module. Whichever file has a declared path is that module's device. */

import { pathOf, resolveFromRoot, ROOT, type Task, type Transaction } from "../../../kernel/mod.ts";
import type { Call } from "../../calls/call.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { componentsOf, ensureDirectory, ensureName } from "../attach-path.ts";
import type { Heuristic } from "./heuristic.ts";

export class DeclaredDevices implements Heuristic {
  private readonly drivers = new Map<string | undefined, string>();

  constructor(private readonly tx: Transaction) {
    for (const { id, driver } of tx.state.inodes.values()) if (driver) this.drivers.set(pathOf(tx.state, id), driver);
  }

  beforeCall(_: Task, call: Call): void {
    if (this.drivers.size === 0 || !call.is("open")) return;
    const { tx } = this, path = call.paths[0]?.path ?? "", driver = this.drivers.get(path);
    if (!driver || resolveFromRoot(tx.state, path)?.inode.driver) return;
    const dir = ensureDirectory(tx, ROOT, componentsOf(dirName(path)));
    if (dir) tx.learn("inode.driver", ensureName(tx, dir, baseName(path), {}).inode.id, driver);
  }
}
