/** Who the program is, in the model. */

import { InputError } from "../../io/input-error.ts";
import { readText } from "./disk.ts";
import { syscall } from "./libc.ts";

export interface Identity {
  uid: number;
  gid: number;
  groups: number[];
}

const NO_ID = 2 ** 32 - 1;

function caller(): Identity {
  const groups = new Uint32Array(syscall("getgroups", 0, 0));
  syscall("getgroups", groups.length, new Uint8Array(groups.buffer));
  return { uid: syscall("geteuid"), gid: syscall("getegid"), groups: [...groups] };
}

const rowsOf = (file: string): string[][] => readText(`/etc/${file}`).split("\n").map((line) => line.split(":"));

function idOf(word: string, file: "passwd" | "group"): number {
  const id = Number(/^\d+$/.test(word) ? word : rowsOf(file).find(([name]) => name && name === word)?.[2]);
  if (id < NO_ID) return id;
  throw new InputError(
    `--as-user takes UID[:GID[:GROUP,...]], and ${JSON.stringify(word)} is no id, nor a name in /etc/${file}`,
  );
}

/** Without a group, a user has those that a login gives, or else the one with the user's own number. */
export function identityOf(given: string | number | undefined): Identity {
  if (given === undefined) return caller();
  const [user, group, ...rest] = String(given).split(":"), uid = idOf(user, "passwd");
  if (group !== undefined) {
    const groups = rest.join(":").split(",").filter(Boolean).map((word) => idOf(word, "group"));
    return { uid, gid: idOf(group, "group"), groups: groups.sort((a, b) => a - b) };
  }
  const [name, , , gid = uid] = rowsOf("passwd").find((row) => row[2] === `${uid}`) ?? [];
  const groups = rowsOf("group").filter((row) => row[3]?.split(",").includes(name)).map((row) => Number(row[2]));
  return { uid, gid: Number(gid), groups: groups.sort((a, b) => a - b) };
}
