/** Every diagnoser. Where two diagnose the same event, or their connections are equal, the earlier wins. */

import type { Diagnoser } from "./diagnoser.ts";
import { exits } from "./exit.ts";
import { missingCommands } from "./files/command.ts";
import { createdInputs } from "./files/created.ts";
import { findings } from "./files/finding.ts";
import { inputs } from "./files/input.ts";
import { inspections } from "./files/inspected.ts";
import { likeliestInputs } from "./files/likeliest.ts";
import { listingSearches } from "./files/listing.ts";
import { nestings } from "./files/nested.ts";
import { races } from "./files/race.ts";
import { failedSearches } from "./files/search.ts";
import { shadows } from "./files/shadow.ts";
import { peers } from "./peer.ts";
import { refusals } from "./refusal.ts";
import { hangs } from "./hang/diagnoser.ts";
import { deaths } from "./death/death.ts";
import { exhaustion } from "./exhaustion/exhaustion.ts";

/** The most specific first, one a line. */
export const DIAGNOSERS: readonly Diagnoser[] = [
  // Hangs, spins and delays. A hang accounts for the deaths that ending it caused.
  hangs,

  // Deaths and exhaustion.
  exhaustion,
  deaths,

  // Peers and locks.
  peers,

  // Races, searches and inputs.
  races,
  missingCommands,
  failedSearches,
  listingSearches,
  nestings,
  inputs,
  createdInputs,
  inspections,
  shadows,
  findings,

  // Any other failed call, and any other failed exit.
  refusals,
  likeliestInputs,
  exits,
];
