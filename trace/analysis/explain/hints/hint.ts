/** A hint is a cause beyond the model. Here are its shape, and the pieces that hints share. */

import type { Seq } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import type { Calls } from "../../common/attempts.ts";
import type { Features } from "./features.ts";

/**
 * `likely`: the log points to it. `rival`: it is as good as a gap in the model's facts. `possible`: it fits. `remote`:
 * listed only when little else does.
 */
export type Odds = "likely" | "rival" | "possible" | "remote";

/** The manual lists a hint by its text or, where that depends on the call, by a summary. */
export type Hint = HintBase & ({ text: string } | { summary: string; text(features: Features): string });

interface HintBase {
  id: string;
  /** Any call if missing. */
  calls?: Calls;
  errnos: readonly string[];
  /** False rules it out. Without this, it is `likely`. */
  odds?(features: Features): Odds | false;
  /** Where it fits, it is what the errno means, and the hints that lack this do not apply. */
  exclusive?: true;
  /** The model's check of which this is a fuller account. */
  refines?: string;
  /** The object at fault, where the model's check may have picked the wrong one of two. */
  path?(features: Features): string;
  /** The event that brought it about. */
  cause?(features: Features): Seq | undefined;
  /** The command that confirms it. */
  next(features: Features): string;
}

export const LOAD = ["init_module", "finit_module"];

export const DENIED = ["EACCES", "EPERM"];

export const KERNEL_LOG = "dmesg | tail";

export const REMOTE_FS = /^(nfs4?|cifs|smb3|9p|fuse.*|virtiofs|vboxsf|ceph|afs|lustre|drvfs|prl_fs)$/;

export const USUALLY_MOUNTED = /^(\/run)?\/(mnt|media|net|nfs|vagrant)\//;

export const mountOf = ({ path, dir, intent }: Features): string => sh`findmnt -T ${intent === "make" ? dir : path}`;

export const likelyIf = (sign: unknown, otherwise: Odds | false = "possible"): Odds | false =>
  sign ? "likely" : otherwise;

export const onlyIf = (fits: unknown, odds: Odds = "possible"): Odds | false => fits ? odds : false;
