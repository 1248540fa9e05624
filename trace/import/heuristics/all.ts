import type { Transaction } from "../../../kernel/run/transaction.ts";
import type { Coverage } from "../coverage.ts";
import { CwdFromPwd } from "./cwd-from-pwd.ts";
import type { Heuristic } from "./heuristic.ts";
import { HiddenFchdir } from "./hidden-fchdir.ts";
import { HiddenWrites } from "./hidden-writes.ts";
import { InheritedWrites } from "./inherited-writes.ts";
import { PathAliases } from "./path-aliases.ts";

/** The heuristics for one recording, in the order in which they are called. */
export const allHeuristics = (tx: Transaction, coverage: Coverage): Heuristic[] => [
  new HiddenFchdir(tx, coverage),
  new HiddenWrites(tx, coverage),
  new InheritedWrites(tx),
  new CwdFromPwd(tx),
  new PathAliases(tx),
];
