/** Lists the real tree. Deno's own file functions are not exact about names that are not UTF-8. */

import { O_DIRECTORY } from "../../../kernel/abi/constants.ts";
import { nameFromBytes } from "../../../kernel/abi/filename.ts";
import { joinPath } from "../../../kernel/vfs/d-path.ts";
import { must } from "./libc.ts";
import { readNames, readStat } from "./structs.ts";

const buffer = new Uint8Array(1 << 16);
const SIZE = BigInt(buffer.length);

function namesIn(path) {
  const fd = must("open", path, O_DIRECTORY);
  const names = [];
  for (let used; (used = must("getdents64", fd, buffer, SIZE)) > 0;) names.push(...readNames(buffer.subarray(0, used)));
  must("close", fd);
  return names.filter((name) => name !== "." && name !== "..");
}

export function* listRealTree(path = "/") {
  must("lstat", path, buffer);
  const file = { ...readStat(buffer), path };
  if (file.type === "symlink") file.target = nameFromBytes(buffer.subarray(0, must("readlink", path, buffer, SIZE)));
  yield file;
  // A removed directory can still be the root of a bind mount.
  if (file.type !== "directory" || file.links === 0) return;
  for (const name of namesIn(path)) yield* listRealTree(joinPath(path, name));
}
