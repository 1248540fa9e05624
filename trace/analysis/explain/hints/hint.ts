/** A hint is a cause beyond the model. Here are its shape, and the pieces that hints share. */

import type { Seq } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { sentence } from "../../../text/words.ts";
import type { Calls } from "../../common/attempts.ts";
import type { Features } from "./features.ts";
import type { TargetKind } from "./target.ts";

/**
 * `likely`: the log points to it. `plausible`: as good as a cause that needs only a fact that the log lacks. `possible`:
 * it fits. `unlikely`: listed only when little else fits.
 */
export type Odds = "likely" | "plausible" | "possible" | "unlikely";

type Given<Value> = Value | ((features: Features) => Value);

/** A hint fits a call that meets each of `calls`, `errnos`, `on` and `when` that it has. */
export interface Hint {
  id: string;
  calls?: Calls;
  errnos: readonly string[];
  on?: TargetKind[];
  when?(features: Features): unknown;
  /** `likely` if missing. */
  odds?: Given<Odds>;
  /** `$FILE`, `$SOURCE`, `$PEER`, `$CALL` and `$PROGRAM` stand for those of the call. */
  text: string;
  /** In place of `text`, if it gives one: the same with what else the log shows. */
  detail?(features: Features): string | false | undefined;
  /** The model's check of which this is a fuller account. */
  refines?: string;
  /** The object at fault, where the model's check may have picked the wrong one of two. */
  path?(features: Features): string;
  /** The event that brought it about. */
  cause?(features: Features): Seq | undefined;
  /** The command that confirms it. */
  next: Given<string>;
}

export const valueFor = <Value extends string>(given: Given<Value>, features: Features): Value =>
  typeof given === "string" ? given : given(features);

export const peerIn = ({ call: { address }, named, path }: Features): string =>
  named ? path : address?.host ? `${address.host} port ${address.port}` : "that address";

export const fileIn = ({ path }: Pick<Features, "path">): string => path === "." ? "the file" : path;

export function textOf(hint: Hint, features: Features): string {
  const words: Record<string, string> = {
    $FILE: fileIn({ path: hint.path?.(features) ?? features.path }),
    $SOURCE: features.source,
    $PEER: peerIn(features),
    $CALL: features.call.name,
    $PROGRAM: features.comm ?? "the program",
  };
  return sentence(hint.detail?.(features) || hint.text.replace(/\$[A-Z]+/g, (name) => words[name]));
}

export const LOAD = ["init_module", "finit_module"];

export const DENIED = ["EACCES", "EPERM"];

export const KERNEL_LOG = "dmesg | tail";

export const REMOTE_FS = /^(nfs4?|cifs|smb3|9p|fuse.*|virtiofs|vboxsf|ceph|afs|lustre|drvfs|prl_fs)$/;

export const USUALLY_MOUNTED = /^(\/run)?\/(mnt|media|net|nfs|vagrant)\//;

export const mountOf = ({ path, dir, intent }: Features): string => sh`findmnt -T ${intent === "make" ? dir : path}`;

export const likelyIf = (sign: unknown, otherwise: Odds = "possible"): Odds => sign ? "likely" : otherwise;

export const possibleIf = (sign: unknown): Odds => sign ? "possible" : "unlikely";
