import { INTERNAL_ROOT, ROOT, UNNAMED_DIRECTORY } from "../../../kernel/boot.ts";
import type { Context } from "../../../kernel/context.ts";
import { credentialsOf } from "../../../kernel/credentials.ts";
import { Machine } from "../../../kernel/machine.ts";
import type { State } from "../../../kernel/state.ts";

/** A context for walking paths as root, without a task. */
export function onlooker(state: State): Context {
  const unnamed = state.entries.get(INTERNAL_ROOT, UNNAMED_DIRECTORY)?.inode;
  const cwd = unnamed === undefined ? ROOT : { mount: ROOT.mount, inode: unnamed };
  const blank = { born: 0, stamps: {}, id: 0 };
  const view: State = { ...state, workplaces: new Map([[0, { ...blank, users: 1, cwd, root: ROOT }]]) };
  const credentials = credentialsOf(0, 0, []);
  return Machine.after(view, 0).context({
    ...blank,
    tgid: 0,
    credentials,
    workplace: 0,
    namespace: ROOT.mount,
    program: {},
  });
}
