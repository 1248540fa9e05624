/** A refusal's facts are typed, and keep the wording that their JSON is documented to have. */

import assert from "node:assert/strict";
import { R_OK, W_OK } from "../../kernel/abi/constants.ts";
import { factsOf } from "../../kernel/state/evidence.ts";
import { expectations } from "./support.ts";

const lastReason = (text) => expectations(text, "linux").emulator.events.at(-1).why;

const words = ({ of, name, value }) => [of, name, value];

Deno.test("a denied open cites the mode and the access that was asked for", () => {
  const why = lastReason(`creat("/secret", 0640) = 3
setuid(1000)
open("/secret", O_RDWR) = -1 EACCES`);
  const [mode] = factsOf(why, "mode"), [access] = factsOf(why, "access"), [caller] = factsOf(why, "credentials");
  assert.deepEqual([mode.path, mode.mode, access.access, caller.uid], ["/secret", 0o640, R_OK | W_OK, 1000]);
  assert.deepEqual([mode, access].map(words), [["/secret", "mode", "0640"], ["task", "needs", "read and write"]]);
});

Deno.test("a busy mount cites each holder", () => {
  const holders = factsOf(
    lastReason(`mkdir("/m", 0755)
mount("none", "/m", "tmpfs", 0, NULL) = 0
creat("/m/f", 0644) = 3
chdir("/m")
umount2("/m", 0) = -1 EBUSY`),
    "holder",
  );
  assert.deepEqual(holders.map(({ by, pid, fd, path }) => [by, pid, fd, path]), [
    ["fd", 1, 3, "/m/f"],
    ["cwd", 1, undefined, "/m"],
  ]);
  assert.deepEqual(holders.map(words), [["pid 1 fd 3", "holds", "/m/f"], ["pid 1", "cwd", "/m"]]);
});
