/** Every diagnoser. Where two diagnose the same event, or their connections are equal, the earlier wins. */

import type { Diagnoser } from "./diagnoser.ts";
import { exits } from "./exit.ts";
import { refusals } from "./refusal.ts";

/** The most specific first, one a line. */
export const DIAGNOSERS: readonly Diagnoser[] = [
  // Deaths and exhaustion.

  // Hangs, spins and delays.

  // Peers and locks.

  // Races, searches and inputs.

  // Any other failed call, and any other failed exit.
  refusals,
  exits,
];
