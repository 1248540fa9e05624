import { headerOf } from "../log/format.ts";
import type { Header, Source } from "../log/source.ts";
import type { Emulator } from "./emulator.ts";

/** The events of an emulator so far, as a trace. */
export function sourceOf(emulator: Emulator, source: Header["source"], warnings: string[] = []): Source {
  async function* batches() {
    for (let at = 0; at < emulator.events.length; at += 1000) yield emulator.events.slice(at, at + 1000);
  }
  return { header: headerOf(emulator.state.profile, source), batches: batches(), notes: { skippedLines: 0, warnings } };
}
