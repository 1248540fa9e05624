/** The ways in which a program uses a file. The dashboard's bundle takes this without the analysis. */

export const USES = ["ran", "loaded", "read", "missed", "changed"] as const;
export type Use = typeof USES[number];

export const USE_LABELS: Record<Use, string> = {
  ran: "ran",
  loaded: "loaded",
  read: "read",
  missed: "not found",
  changed: "changed",
};
