/** The output of getfacl, lsattr and `ls -l`: the ACLs and attributes that `stat` does not show. */

import { ACL_TAGS, aclOf, FS_APPEND_FL, FS_IMMUTABLE_FL, type InodeFacts } from "../../kernel/mod.ts";
import type { PathSnapshot } from "../log/snapshots.ts";
import { unescaped } from "./mounts.ts";

/** The first word of a line of lsattr. */
const attributesIn = (letters: string): number =>
  (letters.includes("i") ? FS_IMMUTABLE_FL : 0) | (letters.includes("a") ? FS_APPEND_FL : 0);

/** The entries that getfacl prints for one file. Three of them only repeat the mode. */
function aclIn(lines: string[]): Pick<PathSnapshot, "acl" | "aclEntries"> {
  const entries = lines.map((line) => line.replace(/\s*#.*/, "")).filter(Boolean);
  return entries.length > 3 ? { acl: true, aclEntries: entries } : { acl: false };
}

const ENTRY = /^(default:)?(user|group|mask|other):(\d*):([r-][w-][x-])$/;
const TAGS: Readonly<Record<string, number>> = { ...ACL_TAGS, user: ACL_TAGS.owner, other: ACL_TAGS.others };

/** A snapshot's ACLs as the state keeps them. `ls` does not tell which kind a directory has. */
export function aclFacts(
  { acl, aclEntries, type }: PathSnapshot,
): Pick<InodeFacts, "acl" | "accessAcl" | "defaultAcl"> {
  if (!aclEntries) return { acl: acl ? (type === "directory" ? "both" : "access") : undefined };
  const entries = aclEntries.map((entry) => {
    const [, inherited, who, id, letters = ""] = ENTRY.exec(entry) ?? [];
    const bits = [...letters].reduce((all, letter) => all << 1 | Number(letter !== "-"), 0);
    return { inherited, tag: TAGS[id ? `${who}s` : who], bits, id: Number(id) };
  });
  const own = entries.filter(({ inherited }) => !inherited), handedDown = entries.filter(({ inherited }) => inherited);
  const isExtended = own.length > 3;
  return {
    acl: handedDown.length === 0 ? "access" : isExtended ? "both" : "default",
    accessAcl: isExtended ? aclOf(own) : undefined,
    defaultAcl: aclOf(handedDown),
  };
}

/** Snapshots by the names that the tool was given. */
type Named = ReadonlyMap<string, PathSnapshot>;

/** Takes in the output of `lsattr -d`. */
export function addAttributes(files: Named, output: string): void {
  for (const [, letters, name] of output.matchAll(/^(\S+) (\.?\/.*)$/gm)) {
    const snapshot = files.get(name);
    if (snapshot) snapshot.attributes = attributesIn(letters);
  }
}

/** Takes in the output of `getfacl -pn`. */
export function addAcls(files: Named, output: string): void {
  for (const block of output.split("\n\n")) {
    const lines = block.split("\n");
    const snapshot = files.get(unescaped(lines[0].replace("# file: ", "")));
    if (snapshot) Object.assign(snapshot, aclIn(lines));
  }
}

/** Takes in the output of GNU's `ls -ldn`, which tells whether there is an ACL where getfacl is missing. */
export function addAclMarks(files: Named, output: string): void {
  for (const [, mark, name] of output.matchAll(/^\S{10}(.)[^/\n]* (\.?\/.*)$/gm)) {
    const snapshot = files.get(name);
    if (snapshot && mark !== "?") snapshot.acl ??= mark === "+";
  }
}
