import type { Mark } from "../../common/event-ref.ts";
import type { Field } from "../../common/fields.ts";

/** One thing that differs between two points of a trace, marked with the last event that had a part in it. */
export interface Change extends Mark {
  kind: "file" | "task" | "mount" | "module" | "setting";
  /** `replaced`: the name now leads to another file. `written`: the trace does not show whether it was there before. */
  change: "added" | "removed" | "renamed" | "replaced" | "written" | "changed";
  /** A path, a pid, or a module's or setting's name. */
  name: string;
  oldName?: string;
  fields: Field[];
}
