export type { PathSnapshot } from "../../log/snapshots.ts";
