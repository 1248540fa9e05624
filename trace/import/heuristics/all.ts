import type { Transaction } from "../../../kernel/mod.ts";
import type { Coverage } from "../coverage.ts";
import { AsyncIo } from "./async-io.ts";
import { CwdFromPwd } from "./cwd-from-pwd.ts";
import { DeclaredDevices } from "./declared-devices.ts";
import type { Heuristic } from "./heuristic.ts";
import { HiddenFchdir } from "./hidden-fchdir.ts";
import { HiddenWrites } from "./hidden-writes.ts";
import { InheritedWrites } from "./inherited-writes.ts";
import { PathAliases } from "./path-aliases.ts";

type Hook = Exclude<keyof Heuristic, "isUnsure">;
/** Several run for every call, so they take no rest parameters, which would allocate. */
type Method = (a?: unknown, b?: unknown, c?: unknown, d?: unknown) => void;

/** The heuristics for one recording, as one. Each hook calls them in this order. */
export function allHeuristics(tx: Transaction, coverage: Coverage): Required<Heuristic> {
  const all: Heuristic[] = [
    new HiddenFchdir(tx, coverage),
    new HiddenWrites(tx, coverage),
    new AsyncIo(tx),
    new InheritedWrites(tx),
    new CwdFromPwd(tx),
    new PathAliases(tx),
    new DeclaredDevices(tx),
  ];
  function callEach(hook: Hook): Method {
    const methods = all.flatMap((heuristic) => heuristic[hook]?.bind(heuristic) ?? []) as Method[];
    return methods.reduce((earlier, method) => (a, b, c, d) => {
      earlier(a, b, c, d);
      method(a, b, c, d);
    });
  }
  return {
    started: callEach("started"),
    beforeCall: callEach("beforeCall"),
    beforeChanges: callEach("beforeChanges"),
    afterChanges: callEach("afterChanges"),
    afterCall: callEach("afterCall"),
    afterEvent: callEach("afterEvent"),
    taskEnded: callEach("taskEnded"),
    get isUnsure() {
      return all.some(({ isUnsure }) => isUnsure);
    },
  };
}
